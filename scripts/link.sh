#!/usr/bin/env bash
# Localizes each real drive with compact tiles and with exact ones, and sets their sizes and errors
# side by side (docs/api.md). Fails when a request is over 16 kB or a median moves by over 2 mm.
#
#   ./run bench link [DRIVE...]     all that GROUNDLOCK_DATA_DIR has when left out
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"
# shellcheck source=scripts/serving.sh
source "$root/scripts/serving.sh"

# replay FLAG...: prints a request's mean size in kB, the median error in mm of the frames that have
# a pose, and the count of fixes.
replay() {
  local bytes calls
  bytes=$(metric groundlock_request_bytes_total 'Localize"')
  calls=$(metric grpc_server_msg_received_total 'Localize"')
  "$bin/groundlock" localize --server "$server" "${frames[@]}" --geojson "$scratch/track.json" "$@" \
    &>"$scratch/log" || { cat "$scratch/log" >&2 && return 1; }
  bytes=$(($(metric groundlock_request_bytes_total 'Localize"') - bytes))
  calls=$(($(metric grpc_server_msg_received_total 'Localize"') - calls))
  jq -r --argjson bytes $((bytes / calls)) '
    [.features[].properties | select(.error_m)] | sort_by(.error_m) | length as $n |
    if $n == 0 then error("no frame has both a pose and a truth") else . end |
    [$bytes / 1000, 500 * (.[($n - 1) / 2 | floor].error_m + .[$n / 2 | floor].error_m),
     (map(select(.status == "fix")) | length)] | @tsv' "$scratch/track.json"
}

need curl jq
build_unless_given
folders=("$drives"/*/)
(($# == 0)) || folders=("${@/#/$drives/}")
shortfalls=0
printf '%-16s %-20s %-20s %s\n' drive "kB: exact, compact" "median mm" fixes
for folder in "${folders[@]}"; do
  use_drive "$folder" 2>"$scratch/log" || { cat "$scratch/log" >&2 && exit 1; }
  start_server "$bin/groundlock-server" --map "$map" 2>/dev/null
  exact=$(replay --exact-tiles)
  compact=$(replay)
  stop_server
  awk -v name="$(basename "$folder")" '{
    met = $4 <= 16 && ($5 - $2) ^ 2 <= 4
    printf "%-16s %6.1f %6.1f        %7.1f %7.1f      %3d %3d  %s\n", name, $1, $4, $2, $5, $3, $6,
      met ? "met" : "MISSED"
    exit !met
  }' <<<"$exact $compact" || shortfalls=$((shortfalls + 1))
done
((shortfalls == 0))
