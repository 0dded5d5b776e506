#!/usr/bin/env bash
# Measures one server at its peak, at three times that rate, and in a soak (docs/load-testing.md).
# Fails when it falls short of a target.
#
#   ./run overload [overload | soak]     both when left out
#
# GROUNDLOCK_STEP_S (30) and GROUNDLOCK_SOAK_S (600) are lengths in seconds. GROUNDLOCK_SOAK_RATE is
# the soak's calls a second (50), which run beside two vehicles on Track. GROUNDLOCK_DRIVE is a
# folder with camera.yaml, survey.csv and queries.csv to use in place of a generated road.
# The load has the last core and the server the others, unless GROUNDLOCK_SHARE_CORES is set.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"
# shellcheck source=scripts/serving.sh
source "$root/scripts/serving.sh"

case ${1:-} in
  "") parts=(overload soak) ;;
  overload | soak) parts=("$1") ;;
  *) echo "Usage: ./run overload [overload | soak]" >&2 && exit 2 ;;
esac
step_s=${GROUNDLOCK_STEP_S:-30}
soak_s=${GROUNDLOCK_SOAK_S:-600}
bin=$root/build/bin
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

# target NAME WHAT PERCENT BOUND: PERCENT is a jq expression over NAME.json, and BOUND is like "< 1".
target() {
  local percent verdict=met
  percent=$(jq "100 * ($3)" "$scratch/$1.json")
  if [[ $(jq -n "$percent $4") != true ]]; then
    verdict=MISSED
    shortfalls=$((shortfalls + 1))
  fi
  LC_ALL=C printf '  %-32s %7.2f%%   target %-6s %s\n' "$2" "$percent" "$4" $verdict
}

peak() {
  measure "$1" --concurrency $((4 * ${#cores[@]})) --warmup 3 --duration $((step_s / 2)) \
    --deadline-ms 5000
}

# The peak is taken on both sides, since a shared machine's speed drifts.
overload() {
  local before after
  peak before
  before=$(jq .ok_rps "$scratch/before.json")
  measure overload --rate "$(jq -n "3 * $before")" --warmup 3 --duration $((3 * step_s))
  peak after
  after=$(jq .ok_rps "$scratch/after.json")
  target overload "goodput, of the peak" ".ok_rps / (($before + $after) / 2)" ">= 85"
  target overload "DEADLINE_EXCEEDED, of all calls" \
    "(.codes.DEADLINE_EXCEEDED // 0) / (.codes | add)" "< 1"
  target overload "growth in memory" ".late_mb / .early_mb - 1" "< 2"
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
build build
if [[ -n ${GROUNDLOCK_DRIVE:-} ]]; then
  camera=(--camera "$GROUNDLOCK_DRIVE/camera.yaml")
  frames=("${camera[@]}" --frames "$GROUNDLOCK_DRIVE/queries.csv")
  "$bin/groundlock" map build "${camera[@]}" --frames "$GROUNDLOCK_DRIVE/survey.csv" \
    --out "$scratch/map.tif"
else
  frames=(--generate)
  "$bin/groundlock" generate --out "$scratch" --map-only
fi
for part in "${parts[@]}"; do
  start_server taskset -c "$(list "${cores[@]}")" "$bin/groundlock-server" --map "$scratch/map.tif"
  "$part"
  stop_server
done
((shortfalls == 0))
