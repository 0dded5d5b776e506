#!/usr/bin/env bash
# Localizes each real drive with compact tiles and with exact ones, and sets their sizes and errors
# side by side (docs/performance.md). Fails when a request is over 16 kB, or the median error of the
# fixes moves by over 2 mm.
#
#   ./run bench link [DRIVE...]     all that GROUNDLOCK_DATA_DIR has when left out
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"
# shellcheck source=scripts/serving.sh
source "$root/scripts/serving.sh"

# replay FLAG...: prints a request's mean size in kB, the median error in mm of the fixes, their
# count, and the median of all frames that have a pose.
replay() {
  local bytes calls
  bytes=$(metric groundlock_request_bytes_total 'Localize"')
  calls=$(metric grpc_server_msg_received_total 'Localize"')
  "$bin/groundlock" localize --server "$server" "${frames[@]}" --geojson "$scratch/track.json" "$@" \
    &>"$scratch/log" || { cat "$scratch/log" >&2 && return 1; }
  bytes=$(($(metric groundlock_request_bytes_total 'Localize"') - bytes))
  calls=$(($(metric grpc_server_msg_received_total 'Localize"') - calls))
  jq -r --argjson bytes $((bytes / calls)) '
    def median_mm: map(.error_m) | sort | length as $n |
      if $n == 0 then error("no frame has both a fix and a truth") else . end |
      500 * (.[($n - 1) / 2 | floor] + .[$n / 2 | floor]);
    [.features[].properties | select(.error_m)] | map(select(.status == "fix")) as $fixes |
    [$bytes / 1000, ($fixes | median_mm, length), median_mm] | @tsv' "$scratch/track.json"
}

need curl jq
build_unless_given
folders=("$drives"/*/)
(($# == 0)) || folders=("${@/#/$drives/}")
shortfalls=0
printf '%-16s %-20s %-20s %-8s %s\n' drive "kB: exact, compact" "fixes' median, mm" fixes \
  "all frames' median"
for folder in "${folders[@]}"; do
  use_drive "$folder" 2>"$scratch/log" || { cat "$scratch/log" >&2 && exit 1; }
  start_server "$bin/groundlock-server" --map "$map" 2>/dev/null
  exact=$(replay --exact-tiles)
  compact=$(replay)
  stop_server
  awk -v name="$(basename "$folder")" '{
    met = $5 <= 16 && ($6 - $2) ^ 2 <= 4
    printf "%-16s %6.1f %6.1f        %7.1f %7.1f      %3d %3d  %7.1f %7.1f  %s\n", name, $1, $5, $2,
      $6, $3, $7, $4, $8, met ? "met" : "MISSED"
    exit !met
  }' <<<"$exact $compact" || shortfalls=$((shortfalls + 1))
done
((shortfalls == 0))
