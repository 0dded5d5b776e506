#!/usr/bin/env bash
# Measures one server at its peak, at three and ten times that rate, and in a soak
# (docs/load-testing.md). Fails when it falls short of a target.
#
#   ./run overload [overload | soak | short]     the first two when left out
#
# "short" is the overload in 40 s, which is too brief to judge growth in memory.
# GROUNDLOCK_STEP_S (30) and GROUNDLOCK_SOAK_S (600) are lengths in seconds. GROUNDLOCK_SOAK_RATE is
# the soak's calls a second (50), which run beside two vehicles on Track. GROUNDLOCK_DRIVE is a
# folder with camera.yaml, queries.csv, and survey.csv or map.tif. It is second-lap where
# GROUNDLOCK_DATA_DIR has that; otherwise, or when it is set but empty, a road is generated.
# The load has the last core and the server the others, unless GROUNDLOCK_SHARE_CORES is set.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"
# shellcheck source=scripts/serving.sh
source "$root/scripts/serving.sh"

step_s=${GROUNDLOCK_STEP_S:-30}
case ${1:-} in
  "") parts=(overload soak) ;;
  overload | soak) parts=("$1") ;;
  short) parts=(overload) step_s=${GROUNDLOCK_STEP_S:-6} ;;
  *) echo "Usage: ./run overload [overload | soak | short]" >&2 && exit 2 ;;
esac
warmup_s=$((step_s < 15 ? 1 : 3))
soak_s=${GROUNDLOCK_SOAK_S:-600}
shortfalls=0

mapfile -t cores < <(for core in $(seq 0 $(($(nproc --all) - 1))); do
  if taskset -c "$core" true 2>/dev/null; then echo "$core"; fi
done)
load_cores=("${cores[@]}")
if [[ -z ${GROUNDLOCK_SHARE_CORES:-} ]] && ((${#cores[@]} > 1)); then
  load_cores=("${cores[-1]}")
  unset 'cores[-1]'
fi
list() { (IFS=, && echo "$*"); }

load() {
  taskset -c "$(list "${load_cores[@]}")" \
    "$bin/groundlock-load" --server "$server" "${frames[@]}" --json --quiet "$@"
}

# measure NAME FLAG...: one run, left in NAME.json with the server's memory in each of its seconds.
measure() {
  local load_pid
  load "${@:2}" >"$scratch/report" &
  load_pid=$!
  while kill -0 $load_pid 2>/dev/null; do
    awk '/^VmRSS/ { print $2 * 1024 / 1e6 }' "/proc/$server_pid/status"
    sleep 1
  done >"$scratch/memory"
  wait $load_pid
  # Memory that grows shows as a later mean above an earlier one. The first quarter is warm-up.
  jq --slurpfile mb "$scratch/memory" '
    def quarter($n): $mb[($mb | length * ($n - 1) / 4 | floor):($mb | length * $n / 4 | floor)];
    . + {early_mb: (quarter(2) | add / length), late_mb: (quarter(4) | add / length)}' \
    "$scratch/report" >"$scratch/$1.json"
  jq -r --arg name "$1" '
    def r: . * 10 | round / 10;
    "\($name): offered \(.offered_rps | r)/s, answered \(.ok_rps | r)/s, " +
    "p50 \(.p50_ms | r) ms, p99 \(.p99_ms | r) ms, " +
    "memory \(.early_mb | r) then \(.late_mb | r) MB, \(.codes)"' "$scratch/$1.json"
}

# target NAME WHAT SHARE [BOUND]: SHARE is a jq expression over NAME.json, and BOUND, in percent, is
# like "< 1". Without one, the figure is only reported.
target() {
  local percent verdict=${4:+   target ${4:-}, met}
  percent=$(jq "100 * ($3)" "$scratch/$1.json")
  if [[ -n ${4:-} && $(jq -n "$percent $4") != true ]]; then
    verdict="   target $4, MISSED"
    shortfalls=$((shortfalls + 1))
  fi
  LC_ALL=C printf '  %-32s %7.2f%%%s\n' "$2" "$percent" "$verdict"
}

peak() {
  measure "$1" --concurrency $((4 * ${#cores[@]})) --warmup $warmup_s --duration $((step_s / 2)) \
    --deadline-ms 5000
}

peak_of() { jq .ok_rps "$scratch/$1.json"; }

# The peak is taken on both sides of each overload, since a shared machine's speed drifts.
overload() {
  peak before
  measure 3x --rate "$(jq -n "3 * $(peak_of before)")" --warmup $warmup_s --duration $((3 * step_s))
  peak between
  measure 10x --rate "$(jq -n "10 * $(peak_of between)")" --warmup $warmup_s --duration "$step_s"
  peak after
  target 3x "goodput at 3x, of the peak" \
    "2 * .ok_rps / ($(peak_of before) + $(peak_of between))" ">= 85"
  target 3x "DEADLINE_EXCEEDED at 3x" "(.codes.DEADLINE_EXCEEDED // 0) / (.codes | add)" "< 1"
  ((step_s < 15)) || target 3x "growth in memory at 3x" ".late_mb / .early_mb - 1" "< 2"
  target 10x "goodput at 10x, of the peak" "2 * .ok_rps / ($(peak_of between) + $(peak_of after))"
  target 10x "DEADLINE_EXCEEDED at 10x" "(.codes.DEADLINE_EXCEEDED // 0) / (.codes | add)"
}

soak() {
  local fleet_pid
  load --vehicles 2 --fps 5 --duration "$soak_s" --deadline-ms 5000 >"$scratch/fleet.json" &
  fleet_pid=$!
  measure soak --rate "${GROUNDLOCK_SOAK_RATE:-50}" --poisson --duration "$soak_s" \
    --deadline-ms 5000
  wait $fleet_pid
  target soak "failed calls" ".failed_percent / 100" "== 0"
  target fleet "failed frames on Track" ".failed_percent / 100" "== 0"
  target soak "growth in memory" ".late_mb / .early_mb - 1" "< 2"
}

need jq
build_unless_given
[[ ! -d $drives/second-lap ]] || : "${GROUNDLOCK_DRIVE=$drives/second-lap}"
echo "Frames: ${GROUNDLOCK_DRIVE:-generated}"
if [[ -n ${GROUNDLOCK_DRIVE:-} ]]; then
  use_drive "$GROUNDLOCK_DRIVE"
else
  frames=(--generate)
  map=$scratch/map.tif
  "$bin/groundlock" generate --out "$scratch" --map-only
fi
for part in "${parts[@]}"; do
  start_server taskset -c "$(list "${cores[@]}")" "$bin/groundlock-server" --map "$map"
  "$part"
  stop_server
done
((shortfalls == 0))
