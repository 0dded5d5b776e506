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
need_list build video test
build build -DGROUNDLOCK_TESTS=ON -DGROUNDLOCK_BENCHMARKS=ON
bin=$root/build/bin

maps=(--map "marked-road-lidar=$drives/marked-road/lidar.tif")
for drive in marked-road city-bend on-ramp; do
  "$bin/groundlock" map build --camera "$drives/$drive/camera.yaml" \
    --frames "$drives/$drive/survey.csv" --crs EPSG:32632 --out "$scratch/$drive.tif"
  maps+=(--map "$scratch/$drive.tif")
done
start_server "$bin/groundlock-server" "${maps[@]}"

# A figure that misses its bound belongs in the table too.
status=0
cases() { "$root/build/test-bin/accuracy_test" --gtest_filter="$1" || status=1; }
cases 'TwoVisits.*' >"$scratch/two-visits.txt"
"$bin/integrity_table" >"$scratch/integrity.txt" || status=1
cases 'Integrity.*' >>"$scratch/integrity.txt"
cases '-TwoVisits.*:Integrity.*' >"$scratch/one-pass.txt"
/usr/bin/python3 "$root/scripts/accuracy_tables.py" "$bin/groundlock" "$server" "$drives" \
  "$scratch" "$root/docs/accuracy.md"
((status == 0)) || echo "A figure misses its bound" >&2
exit $status
