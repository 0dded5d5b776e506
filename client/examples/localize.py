#!/usr/bin/python3
"""Localizes one frame, with nothing of groundlock's but the code generated from its protos.

    sudo apt-get install protobuf-compiler-grpc python3-{grpcio,pil,protobuf,yaml}
    mkdir -p build/python
    protoc -I proto --python_out=build/python --grpc_out=build/python \\
        --plugin=protoc-gen-grpc=/usr/bin/grpc_python_plugin proto/groundlock/v1/*.proto
    PYTHONPATH=build/python client/examples/localize.py frame.png --camera camera.yaml \\
        --height 1.65 --pitch 0.5 --prior 456792.0 5431235.0 33
"""

import argparse
import math
import sys

import grpc
import yaml  # type: ignore[import]
from PIL import Image

from groundlock.v1 import localizer_pb2, localizer_pb2_grpc, search_pb2, view_pb2


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("image", help="an 8-bit frame, grey or colour")
    parser.add_argument("--server", default="127.0.0.1:50051", metavar="HOST:PORT")
    parser.add_argument("--camera", required=True, help="a ROS camera_info YAML file")
    parser.add_argument("--height", type=float, required=True, help="metres over the road")
    parser.add_argument("--pitch", type=float, required=True, help="degrees; positive looks down")
    parser.add_argument("--roll", type=float, default=0, help="degrees")
    parser.add_argument("--prior", type=float, nargs=3, required=True,
                        metavar=("X", "Y", "YAW_DEG"), help="the pose, within 2 m and 4 degrees")
    return parser.parse_args()


def read_intrinsics(path: str) -> view_pb2.Intrinsics:
    with open(path, "rb") as file:
        info = yaml.safe_load(file)
    fx, _, cx, _, fy, cy = map(float, info["camera_matrix"]["data"][:6])
    fisheye = info.get("distortion_model") == "equidistant"
    return view_pb2.Intrinsics(
        width=info["image_width"], height=info["image_height"], fx=fx, fy=fy, cx=cx, cy=cy,
        lens=view_pb2.LENS_FISHEYE if fisheye else view_pb2.LENS_RADIAL_TANGENTIAL,
        distortion=map(float, info["distortion_coefficients"]["data"]))


def make_request(arguments: argparse.Namespace) -> localizer_pb2.LocalizeRequest:
    grey = Image.open(arguments.image).convert("L")
    mount = view_pb2.Mount(height_m=arguments.height, pitch_rad=math.radians(arguments.pitch),
                           roll_rad=math.radians(arguments.roll))
    image = view_pb2.Image(width=grey.width, height=grey.height, data=grey.tobytes())
    view = view_pb2.View(
        camera=view_pb2.Camera(intrinsics=read_intrinsics(arguments.camera), mount=mount),
        frame=view_pb2.Frame(image=image))
    x, y, yaw_deg = arguments.prior
    return localizer_pb2.LocalizeRequest(
        views=[view], prior=search_pb2.Pose(x=x, y=y, yaw=math.radians(yaw_deg)))


def main() -> int:
    arguments = parse_arguments()
    with grpc.insecure_channel(arguments.server) as channel:
        localizer = localizer_pb2_grpc.LocalizerStub(channel)
        try:
            response = localizer.Localize(make_request(arguments), timeout=30)
        except grpc.RpcError as error:
            print(f"{error.code().name}: {error.details()}", file=sys.stderr)
            return 1

    found = response.localization
    if found.status == search_pb2.FIX_STATUS_FIX:
        pose = found.estimate.pose
        print(f"fix {pose.x:.3f} {pose.y:.3f} {math.degrees(pose.yaw):.2f}"
              f" (in {1e3 * response.timing.total_s:.1f} ms)")
    else:
        print(f"no fix: {found.reason}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
