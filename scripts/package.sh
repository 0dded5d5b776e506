#!/usr/bin/env bash
# Makes a .deb in build/packages/, and prints its path.
#
#   ./run package          the programs and the SDK
#   ./run package --sdk    the SDK alone, which needs neither GDAL nor OpenCV
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"

case ${1:-} in
  "")
    folder=build
    need_list build video
    build $folder
    ;;
  --sdk)
    folder=build-sdk
    need g++ cmake ninja-build pkg-config libabsl-dev libgrpc++-dev libprotobuf-dev \
      protobuf-compiler protobuf-compiler-grpc
    cmake -S "$root" -B "$root/$folder" -G Ninja --log-level=WARNING -DGROUNDLOCK_PROGRAMS=OFF >&2
    cmake --build "$root/$folder" --parallel "$(nproc)" >&2
    ;;
  *) echo "Usage: ./run package [--sdk]" >&2 && exit 2 ;;
esac

need_list package
cpack --config "$root/$folder/CPackConfig.cmake" -B "$root/build/packages" |
  tee >(cat >&2) | grep -oP 'package: \K.*\.deb'
