"""Feeds a drive to the vehicle example, and fails unless most frames get a fix near the truth.

    drive_vehicle.py VEHICLE SERVER DRIVE_FOLDER
"""
import csv
import math
import subprocess
import sys
from pathlib import Path

import yaml  # type: ignore[import]
from PIL import Image


def main(vehicle: str, server: str, drive: Path) -> int:
    matrix = yaml.safe_load((drive / "camera.yaml").read_text())["camera_matrix"]["data"]
    rows = list(csv.DictReader((drive / "queries.csv").read_text().splitlines()))
    lines = []
    for i, row in enumerate(rows):
        Image.open(drive / row["image"]).convert("L").save(f"{i}.pgm")
        moved = [row[f"odom_{name}"] if i else "0" for name in ("forward_m", "left_m", "yaw_deg")]
        lines.append(" ".join([f"{i}.pgm", *moved]))

    camera = [str(matrix[i]) for i in (0, 4, 2, 5)] + [rows[0]["height_m"], rows[0]["pitch_deg"]]
    start = [rows[0][f"prior_{name}"] for name in ("x", "y", "yaw_deg")]
    output = subprocess.check_output(
        [vehicle, server, *camera, *start], input="\n".join(lines), text=True)

    near = 0
    for row, (word, x, y, *_) in zip(rows, map(str.split, output.splitlines()), strict=True):
        truth = float(row["x"]), float(row["y"])
        near += word == "fix" and math.dist((float(x), float(y)), truth) < 0.3
    print(f"The vehicle example has a fix within 0.3 m in {near} of {len(rows)} frames")
    return 0 if near > len(rows) / 2 else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], sys.argv[2], Path(sys.argv[3])))
