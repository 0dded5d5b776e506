"""Feeds a drive to the in_process example, and fails unless its answers are a server's.

    compare_engine.py IN_PROCESS MAP DRIVE_FOLDER SERVED_JSON
"""
import csv
import json
import math
import subprocess
import sys
from pathlib import Path

import yaml  # type: ignore[import]
from PIL import Image


def main(program: str, map_file: str, drive: Path, served_json: Path) -> int:
    lens = yaml.safe_load((drive / "camera.yaml").read_text())
    rows = list(csv.DictReader((drive / "queries.csv").read_text().splitlines()))
    lines = []
    for i, row in enumerate(rows):
        Image.open(drive / row["image"]).convert("L").save(f"{i}.pgm")
        lines.append(f"{i}.pgm {row['prior_x']} {row['prior_y']} {row['prior_yaw_deg']}")
    camera = [*(lens["camera_matrix"]["data"][i] for i in (0, 4, 2, 5)),
              *(rows[0][name] for name in ("height_m", "pitch_deg", "roll_deg")),
              *lens["distortion_coefficients"]["data"]]
    output = subprocess.check_output(
        [program, map_file, *map(str, camera)], input="\n".join(lines), text=True)

    served = map(json.loads, served_json.read_text().splitlines())
    fixes = same = 0
    for theirs, (status, x, y, *_) in zip(served, map(str.split, output.splitlines()), strict=True):
        fixes += status == "fix"
        same += status == theirs["status"] and (
            status != "fix" or math.dist((float(x), float(y)), (theirs["x"], theirs["y"])) < 2e-4)
    print(f"The engine has {fixes} fixes, and the server's answer in {same} of {len(rows)} frames")
    return 0 if same == len(rows) and fixes > len(rows) / 2 else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], sys.argv[2], Path(sys.argv[3]), Path(sys.argv[4])))
