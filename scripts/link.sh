#!/usr/bin/env bash
# Localizes each real drive with compact tiles and with exact ones (docs/performance.md). Fails when
# a request is over 16 kB, or when the frames that are fixes both ways move by a tenth of their sigma
# in the median, or by a whole sigma in one of twenty.
#
#   ./run bench link [DRIVE...]     all that GROUNDLOCK_DATA_DIR has when left out
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"
# shellcheck source=scripts/serving.sh
source "$root/scripts/serving.sh"

# replay FILE FLAG...: writes the answers to FILE, and prints a request's mean size in bytes.
replay() {
  local bytes calls
  bytes=$(metric groundlock_request_bytes_total 'Localize"')
  calls=$(metric grpc_server_msg_received_total 'Localize"')
  "$bin/groundlock" localize --server "$server" "${frames[@]}" --json "${@:2}" \
    >"$1" 2>"$scratch/log" || { cat "$scratch/log" >&2 && return 1; }
  bytes=$(($(metric groundlock_request_bytes_total 'Localize"') - bytes))
  calls=$(($(metric grpc_server_msg_received_total 'Localize"') - calls))
  echo $((bytes / calls))
}

# compare EXACT COMPACT: prints the fixes of each, then the median and the 95th percentile of the
# frames' shifts, as Mahalanobis distances against the map.
compare() {
  jq -rn --slurpfile exact "$1" --slurpfile compact "$2" '
    def fixes: map(select(.status == "fix"));
    def shift_in_sigmas: (.[1].x - .[0].x) as $x | (.[1].y - .[0].y) as $y |
      (.[0].map_covariance // .[0].covariance) |
      (.[4] * $x * $x - 2 * .[1] * $x * $y + .[0] * $y * $y) / (.[0] * .[4] - .[1] * .[1]) | sqrt;
    [$exact, $compact] | map(fixes | length) +
      (transpose | map(fixes | select(length == 2) | shift_in_sigmas) | sort |
       if length == 0 then error("no frame is a fix both ways") else . end |
       [.[0.5 * (length - 1) | floor], .[0.95 * (length - 1) | floor]]) | @tsv'
}

need curl jq
build_unless_given
folders=("$drives"/*/)
(($# == 0)) || folders=("${@/#/$drives/}")
shortfalls=0
printf '%-18s %-20s %-9s %s\n' drive "kB: exact, compact" fixes "shift over sigma: median, 95%"
for folder in "${folders[@]}"; do
  use_drive "$folder" 2>"$scratch/log" || { cat "$scratch/log" >&2 && exit 1; }
  start_server "$bin/groundlock-server" --map "$map" 2>/dev/null
  exact=$(replay "$scratch/exact.json" --exact-tiles)
  compact=$(replay "$scratch/compact.json")
  stop_server
  shifts=$(compare "$scratch/exact.json" "$scratch/compact.json")
  awk -v name="$(basename "$folder")" '{
    met = $2 <= 16000 && $5 <= 0.1 && $6 <= 1
    printf "%-18s %6.1f %6.1f        %3d %3d   %6.3f %6.3f  %s\n", name, $1 / 1000, $2 / 1000, $3, $4,
      $5, $6, met ? "met" : "MISSED"
    exit !met
  }' <<<"$exact $compact $shifts" || shortfalls=$((shortfalls + 1))
done
((shortfalls == 0))
