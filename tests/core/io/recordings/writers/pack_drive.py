"""Packs a drive's folder as a vehicle would have recorded it, with none of groundlock's code.

OUT ends in .bag (by ROS's own rosbag), .mcap (by ros2_bag.js), .db3 or .gpx. Stamps are START plus
time_s, and an image is recorded 0.35 s after its stamp. Positions are in EPSG:32632.
"""
import argparse
import csv
import io
import json
import math
import sqlite3
import subprocess
from collections.abc import Iterator
from datetime import datetime, timezone
from pathlib import Path
from typing import Any

import genpy
import rosbag
import yaml  # type: ignore[import]
from geometry_msgs import msg as geometry
from nav_msgs.msg import Odometry
from PIL import Image
from sensor_msgs import msg as sensor
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage

START = 1317383440  # 2011-09-30T11:50:40Z
ROS2 = ["node", str(Path(__file__).with_name("ros2_bag.js"))]
Entry = tuple[str, Any, Any]  # topic, message, and when it is recorded
Row = dict[str, str]


def rotation(yaw_deg: float, pitch_deg: float = 0, roll_deg: float = 0) -> Any:
    halves = [math.radians(angle) / 2 for angle in (yaw_deg, pitch_deg, roll_deg)]
    (cy, cp, cr), (sy, sp, sr) = map(math.cos, halves), map(math.sin, halves)
    return geometry.Quaternion(cy * cp * sr - sy * sp * cr, cy * sp * cr + sy * cp * sr,
                               sy * cp * cr - cy * sp * sr, cy * cp * cr + sy * sp * sr)


def lon_lat(rows: list[Row]) -> list[list[float]]:
    command = ["gdaltransform", "-s_srs", "EPSG:32632", "-t_srs", "EPSG:4326", "-output_xy"]
    points = "".join(f"{row['x']} {row['y']}\n" for row in rows)
    lines = subprocess.check_output(command, input=points, text=True).splitlines()
    return [[float(word) for word in line.split()] for line in lines]


def transforms(mount: list[float]) -> Any:
    """base_link is an axle 0.3 m over the road, and the antenna is right above it."""
    height, pitch, roll, forward, left, yaw = mount
    links = [("base_footprint", "base_link", (0, 0, 0.3), rotation(0)),
             ("base_link", "camera", (forward, left, height - 0.3), rotation(yaw, pitch, roll)),
             ("camera", "camera_optical", (0, 0, 0), rotation(-90, 0, -90)),
             ("base_link", "gps", (0, 0, 1.5), rotation(0))]
    return TFMessage([
        geometry.TransformStamped(Header(frame_id=parent), child,
                                  geometry.Transform(geometry.Vector3(*position), turn))
        for parent, child, position, turn in links])


def image(path: Path, header: Any, encoding: str) -> tuple[str, Any]:
    pixels = Image.open(path).convert("RGB" if encoding == "rgb8" else "L")
    if encoding in ("mono8", "rgb8"):
        data = pixels.tobytes()
        return "/camera/image_raw", sensor.Image(header, pixels.height, pixels.width, encoding, 0,
                                                 len(data) // pixels.height, data)
    file = io.BytesIO()
    pixels.save(file, encoding, quality=95)
    return "/camera/image_raw/compressed", sensor.CompressedImage(header, encoding, file.getvalue())


def pose(kind: str, stamp: Any, row: Row, place: list[float]) -> Any:
    header = Header(0, stamp, "map")
    plain = geometry.Pose(geometry.Point(float(row["x"]), float(row["y"]), 0.3),
                          rotation(float(row["yaw_deg"])))
    if kind == "fix":
        return sensor.NavSatFix(Header(0, stamp, "gps"), sensor.NavSatStatus(2, 1), place[1],
                                place[0], 100, [4e-4, 0, 0, 0, 4e-4, 0, 0, 0, 1], 2)
    if kind == "odometry":
        return Odometry(header, "base_link", geometry.PoseWithCovariance(pose=plain), None)
    if kind == "pose":
        return geometry.PoseStamped(header, plain)
    covariance = [0.25] + [0] * 6 + [0.25] + [0] * 27 + [math.radians(2) ** 2]
    stated = geometry.PoseWithCovariance(plain, covariance)
    return geometry.PoseWithCovarianceStamped(header, stated)


def entries(rows: list[Row], options: argparse.Namespace) -> Iterator[Entry]:
    camera = yaml.safe_load((options.csv.parent / "camera.yaml").read_text())
    matrices = [camera[name]["data"] for name in ("distortion_coefficients", "camera_matrix",
                                                  "rectification_matrix", "projection_matrix")]
    places = lon_lat(rows) if "fix" in options.poses else [[0.0, 0.0]] * len(rows)
    if options.mount:
        yield "/tf_static", transforms(options.mount), genpy.Time(START)
    lap_s = math.ceil(float(rows[-1]["time_s"]) + 0.1)
    for lap in range(options.first_lap, options.first_lap + options.laps):
        for row, place in zip(rows, places):
            stamp = genpy.Time(START + lap * lap_s, round(float(row["time_s"]) * 1e9))
            header = Header(0, stamp, "camera_optical")
            for kind in options.poses:
                yield f"/{kind}", pose(kind, stamp, row, place), stamp
            info = sensor.CameraInfo(header, camera["image_height"], camera["image_width"],
                                     camera["distortion_model"], *matrices, 0, 0, None)
            yield "/camera/camera_info", info, stamp
            for encoding in options.encodings:
                topic, frame = image(options.csv.parent / row["image"], header, encoding)
                yield topic, frame, stamp + genpy.Duration.from_sec(0.35)


def plain_value(value: Any) -> Any:
    """For JSON. ROS 2 has ROS 1's fields, in lower case."""
    if isinstance(value, genpy.Time):
        return {"sec": value.secs, "nanosec": value.nsecs}
    if isinstance(value, bytes):
        return value.hex()
    return {name.lower(): getattr(value, name) for name in value.__slots__}


def through_node(messages: Iterator[Entry], *arguments: str) -> str:
    lines = "".join(
        json.dumps({"topic": topic, "type": message._type, "logged": str(logged.to_nsec()),
                    "message": message}, default=plain_value) + "\n"
        for topic, message, logged in messages)
    return subprocess.check_output([*ROS2, *arguments], input=lines, text=True)


def write_sqlite(messages: Iterator[Entry], path: Path) -> None:
    bag = sqlite3.connect(path)
    bag.executescript("""
        PRAGMA page_size = 512;
        CREATE TABLE topics(id INTEGER PRIMARY KEY, name TEXT, type TEXT,
                            serialization_format TEXT);
        CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id INTEGER, timestamp INTEGER,
                              data BLOB)
    """)
    topics: dict[str, int] = {}
    for entry in map(json.loads, through_node(messages, "cdr").splitlines()):
        topic = topics.setdefault(entry["topic"], len(topics) + 1)
        bag.execute("INSERT OR IGNORE INTO topics VALUES(?, ?, ?, 'cdr')",
                    (topic, entry["topic"], entry["type"].replace("/", "/msg/")))
        bag.execute("INSERT INTO messages VALUES(NULL, ?, ?, ?)",
                    (topic, int(entry["logged"]), bytes.fromhex(entry["cdr"])))
    bag.commit()


def write_gpx(rows: list[Row], path: Path) -> None:
    """One point a second, with no heading."""
    rows = [row for row in rows if float(row["time_s"]).is_integer()]
    points = "".join(
        f'<trkpt lat="{lat:.8f}" lon="{lon:.8f}"><time>'
        f'{datetime.fromtimestamp(START + float(row["time_s"]), timezone.utc).isoformat()}'
        "</time></trkpt>\n" for row, (lon, lat) in zip(rows, lon_lat(rows)))
    path.write_text('<gpx version="1.1" creator="" xmlns="http://www.topografix.com/GPX/1/1">'
                    f"<trk><trkseg>\n{points}</trkseg></trk></gpx>\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("csv", type=Path, help="with camera.yaml beside it")
    parser.add_argument("out", type=Path)
    parser.add_argument("--poses", nargs="*", default=["odometry"],
                        choices=["odometry", "fix", "pose", "covariance"])
    parser.add_argument("--priors", action="store_true", help="take the priors as the poses")
    parser.add_argument("--encodings", nargs="+", default=["mono8"],
                        choices=["mono8", "rgb8", "png", "jpeg"])
    parser.add_argument("--mount", nargs=6, type=float, help="height pitch roll forward left yaw")
    parser.add_argument("--compression", default="none", choices=["none", "bz2", "lz4", "zstd"])
    parser.add_argument("--by", default="chunk", choices=["chunk", "message", "unchunked"])
    parser.add_argument("--laps", type=int, default=1, help="repeats the drive")
    parser.add_argument("--first-lap", type=int, default=0)
    options = parser.parse_args()

    with options.csv.open() as file:
        rows = list(csv.DictReader(file))
    if options.priors:
        rows = [row | {key: row[f"prior_{key}"] for key in ("x", "y", "yaw_deg")} for row in rows]
    if options.out.suffix == ".gpx":
        write_gpx(rows, options.out)
    elif options.out.suffix == ".db3":
        write_sqlite(entries(rows, options), options.out)
    elif options.out.suffix == ".mcap":
        through_node(entries(rows, options), "write", str(options.out), options.compression,
                     options.by)
    else:
        with rosbag.Bag(str(options.out), "w", options.compression, 400_000) as bag:
            for entry in entries(rows, options):
                bag.write(*entry)


if __name__ == "__main__":
    main()
