#!/usr/bin/env bash
# Regenerates the tables of docs/accuracy.md from the real drives in GROUNDLOCK_DATA_DIR.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"
# shellcheck source=scripts/serving.sh
source "$root/scripts/serving.sh"

drives=${GROUNDLOCK_DATA_DIR:-$root/../shared}/data/drives
if [[ ! -d $drives ]]; then
  echo "There are no drives in $drives; set GROUNDLOCK_DATA_DIR." >&2
  exit 1
fi
need_list build test
build build -DGROUNDLOCK_TESTS=ON
bin=$root/build/bin

maps=(--map "marked-road-lidar=$drives/marked-road/lidar.tif")
for drive in marked-road city-bend on-ramp; do
  "$bin/groundlock" map build --camera "$drives/$drive/camera.yaml" \
    --frames "$drives/$drive/survey.csv" --crs EPSG:32632 --out "$scratch/$drive.tif"
  maps+=(--map "$scratch/$drive.tif")
done
start_server "$bin/groundlock-server" "${maps[@]}"

# A figure that misses its bound belongs in the table too.
"$root/build/test-bin/accuracy_test" >"$scratch/defaults.txt" || echo "accuracy_test failed" >&2
/usr/bin/python3 "$root/scripts/accuracy_tables.py" "$bin/groundlock" "$server" "$drives" \
  "$scratch/defaults.txt" "$root/docs/accuracy.md"
