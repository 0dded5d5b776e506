"""Localizes each drive with each method, and writes the tables of docs/accuracy.md."""

import argparse
import csv
import json
import math
import os
import statistics
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

METHODS = ["sip", "gip1d", "gip2d", "nmi", "enmi1d", "enmi2d"]
MAPS = {  # the server's name for each map, and the drive along it
    "marked-road": "marked-road",
    "city-bend": "city-bend",
    "on-ramp": "on-ramp",
    "marked-road-lidar": "marked-road",
}


def measure(args: argparse.Namespace, map_name: str, flags: list[str]) -> tuple[float, float]:
    """Returns the median error over all frames, and the share of fixes."""
    drive = args.drives / MAPS[map_name]
    output = subprocess.run(
        [args.program, "localize", "--server", args.server, "--map-name", map_name, "--json",
         "--camera", drive / "camera.yaml", "--frames", drive / "queries.csv", *flags],
        check=True, capture_output=True, text=True).stdout
    answers = [json.loads(line) for line in output.splitlines()]
    with open(drive / "queries.csv", newline="") as file:
        truths = [(float(row["x"]), float(row["y"])) for row in csv.DictReader(file)]
    errors = [math.dist((answer["x"], answer["y"]), truth) if "x" in answer else math.inf
              for answer, truth in zip(answers, truths, strict=True)]
    return statistics.median(errors), statistics.mean(a["status"] == "fix" for a in answers)


def method_table(args: argparse.Namespace, refine: bool) -> str:
    def cell(map_name: str, flags: list[str]) -> str:
        median, fixes = measure(args, map_name, flags if refine else [*flags, "--no-refine"])
        return f"{median:.3f} ({fixes:.0%})" if refine else f"{median:.2f}"

    def row(method: str, normalize: bool) -> str:
        flags = ["--method", method, *([] if normalize else ["--no-normalize"])]
        cells = [method.upper(), "yes" if normalize else "no"]
        return "| " + " | ".join(cells + [cell(name, flags) for name in MAPS]) + " |"

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        rows = [pool.submit(row, method, on) for on in (True, False) for method in METHODS
                if on or not refine]
    return "\n".join(["| Method | Normalized | " + " | ".join(MAPS) + " |",
                      "|---" * (2 + len(MAPS)) + "|", *(done.result() for done in rows)])


def case_table(report: Path) -> str:
    lines = report.read_text().splitlines()
    notes = [f"\n{line}" for line in lines if line.startswith("The default search")]
    return "\n".join([
        "| Case | Frames | Fixes | Median, m | 95%, m | Major axis, m "
        "| In 95% ellipse | Misleading |",
        "|---" * 8 + "|",
        *(line for line in lines if line.startswith("| ")),
        *notes,
    ])


def bounds_table(reports: list[Path]) -> str:
    lines = [line for report in reports for line in report.read_text().splitlines()]
    rows = [line.removeprefix("bounds ") for line in lines if line.startswith("bounds |")]
    return "\n".join([
        "| Case | Frames | Available | Median levels: m along, m across, ° | Past a level "
        "| Hazardous | RMS of error over σ |",
        "|---" * 7 + "|",
        *sorted(rows, key=lambda row: ", tracked" not in row),
    ])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path)
    parser.add_argument("server")
    parser.add_argument("drives", type=Path)
    parser.add_argument("reports", type=Path, help="a folder with NAME.txt for each table of cases")
    parser.add_argument("page", type=Path)
    args = parser.parse_args()

    text = args.page.read_text()
    reports = [args.reports / f"{name}.txt" for name in ("two-visits", "integrity", "one-pass")]
    for name, table in [("bounds", bounds_table(reports)),
                        *((report.stem, case_table(report)) for report in reports),
                        ("search", method_table(args, refine=False)),
                        ("refined", method_table(args, refine=True))]:
        print(table, end="\n\n")
        start = text.index(marker := f"<!-- {name} -->\n") + len(marker)
        text = f"{text[:start]}{table}\n{text[text.index('<!-- end -->', start):]}"
    args.page.write_text(text)


if __name__ == "__main__":
    main()
