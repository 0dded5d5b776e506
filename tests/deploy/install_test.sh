#!/usr/bin/env bash
# Uses groundlock from outside the checkout: builds the examples against it, and localizes a drive
# with those and with the installed programs. CTest runs the first form.
#
#   install_test.sh prefix BUILD_FOLDER   `cmake --install` into a scratch folder
#   install_test.sh deb FILE              installs the package on this machine, then removes it
#   install_test.sh git BUILD_FOLDER      as prefix, but the SDK is fetched from the last commit
#
# The drive is marked-road where the real data is at hand, and a generated one elsewhere.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/../../scripts/setup.sh"
# shellcheck source=scripts/serving.sh
source "$root/scripts/serving.sh"

form=${1:?give prefix, deb or git}
from=$(realpath "${2:?give a build folder or a package}")
drive=$(realpath -m "${GROUNDLOCK_DATA_DIR:-$root/../shared}/data/drives/marked-road")
cd "$scratch"

install_package() {
  if dpkg-query -s groundlock &>/dev/null; then
    echo "groundlock is installed already, and this test would remove it" >&2
    exit 1
  fi
  sudo=()
  ((EUID == 0)) || sudo=(sudo)
  trap 'stop_server; "${sudo[@]}" dpkg --purge groundlock; rm -rf "$scratch"' EXIT
  "${sudo[@]}" apt-get install -y -qq "$from"
}

# build_vehicle SOURCE [CMAKE OPTION...], with all that only the programs need out of reach.
build_vehicle() {
  cmake -S "$1" -B vehicle -G Ninja --log-level=WARNING --no-warn-unused-cli "${@:2}" \
    -DCMAKE_DISABLE_FIND_PACKAGE_{GDAL,OpenCV,TBB,hwy,Eigen3,yaml-cpp,CLI11,prometheus-cpp}=ON
  cmake --build vehicle --parallel "$(nproc)"
  # OpenCV is found without a CMake package, so the options above cannot hide it.
  if grep -iE 'opencv|gdal' vehicle/build.ninja; then exit 1; fi
}

if [[ $form == deb ]]; then
  prefix=/usr
  install_package
else
  # An installation must not depend on where it was made.
  prefix=$scratch/moved
  cmake --install "$from" --prefix "$scratch/first" >/dev/null
  mv "$scratch/first" "$prefix"
fi
for program in groundlock groundlock-load groundlock-server; do "$prefix/bin/$program" --version; done
protoc -I "$prefix/include" -o /dev/null groundlock/v1/localizer.proto

if [[ $form == git ]]; then
  build_vehicle "$root/tests/deploy/fetch_content" -DURL="file://$root" \
    -DCOMMIT="$(git -C "$root" rev-parse HEAD)"
else
  build_vehicle "$prefix/share/groundlock/examples" -DCMAKE_PREFIX_PATH="$prefix"
fi

if [[ ! -d $drive ]]; then
  drive=$scratch/road
  "$prefix/bin/groundlock" generate --out "$drive" --length 40 --frames 20
fi
echo "Localizing $drive"
camera=(--camera "$drive/camera.yaml")
"$prefix/bin/groundlock" map build "${camera[@]}" --frames "$drive/survey.csv" --out map.tif
start_server "$prefix/bin/groundlock-server" --map map.tif
localizes_within 0.15 "$prefix/bin/groundlock" localize "${camera[@]}" --frames "$drive/queries.csv"
/usr/bin/python3 "$root/tests/deploy/drive_vehicle.py" vehicle/vehicle "$server" "$drive"

# The engine alone, with gRPC out of reach. For the same tiles, its fixes must be the server's.
cmake -S "$prefix/share/groundlock/examples/in_process" -B engine -G Ninja --log-level=WARNING \
  --no-warn-unused-cli -DCMAKE_PREFIX_PATH="$prefix" -DCMAKE_DISABLE_FIND_PACKAGE_{gRPC,Protobuf}=ON
cmake --build engine
if grep -iE 'grpc|protobuf' engine/build.ninja; then exit 1; fi
"$prefix/bin/groundlock" localize "${camera[@]}" --frames "$drive/queries.csv" --server "$server" \
  --fixed-layer none --exact-tiles --json >served.json 2>/dev/null
/usr/bin/python3 "$root/tests/deploy/compare_engine.py" engine/in_process map.tif "$drive" served.json

# The live layer's headers and libraries are all there, and need no GDAL.
mkdir live
cat >live/CMakeLists.txt <<'CMAKE'
cmake_minimum_required(VERSION 3.25)
project(live LANGUAGES C CXX)
find_package(groundlock 0.1 REQUIRED COMPONENTS vehicle)
add_executable(live live.cc)
target_link_libraries(live PRIVATE groundlock::vehicle)
CMAKE
cat >live/live.cc <<'CODE'
#include "groundlock/client/sdk/client.h"
#include "groundlock/client/vehicle/localizer.h"
using namespace groundlock;
int main(int, char** argv) {
  const sdk::Client client = sdk::Client::Connect({.servers = {argv[1]}}).value();
  const auto localizer = vehicle::Localizer::Start(vehicle::BackendOf(client));
  return localizer->Diagnose(0).Has(vehicle::Fault::kNoStart) ? 0 : 1;
}
CODE
rm -r vehicle
build_vehicle live -DCMAKE_PREFIX_PATH="$prefix"
vehicle/live "$server"

# The unit's command line must start the server, once its paths are those of this test.
unit=$prefix/lib/systemd/system/groundlock-server.service
read -ra command < <(sed -n "s|^ExecStart=/usr|$prefix|p" "$unit")
stop_server
start_server env "$(sed -n 's|^Environment=\(.*MAP\)=.*|\1=map.tif|p' "$unit")" "${command[@]}"
"$prefix/bin/groundlock" health --server "$server"
