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

# replay FLAG...: prints a request's mean size in kB, the median error in mm and the count of fixes.
replay() {
  local before
  before=$(metric groundlock_request_bytes_total Localize)
  "$bin/groundlock" localize --server "$server" "${frames[@]}" --json "$@" >"$scratch/answers" \
    2>"$scratch/log" || { cat "$scratch/log" >&2 && return 1; }
  jq -rs --argjson bytes $(($(metric groundlock_request_bytes_total Localize) - before)) '
    map(select(.status)) | (map(.error_m // infinite) | sort) as $errors | length as $n |
    [$bytes / $n / 1000, 500 * ($errors[($n - 1) / 2 | floor] + $errors[$n / 2 | floor]),
     (map(select(.status == "fix")) | length)] | @tsv' "$scratch/answers"
}

need curl jq
build_unless_given
(($#)) || mapfile -t names < <(find "$drives" -name queries.csv -printf '%h\n' | xargs -n 1 basename | sort)
shortfalls=0
printf '%-16s %-20s %-20s %s\n' drive "kB: exact, compact" "median mm" fixes
for name in "${@:-${names[@]}}"; do
  use_drive "$drives/$name" 2>"$scratch/log" || { cat "$scratch/log" >&2 && exit 1; }
  start_server "$bin/groundlock-server" --map "$map" 2>/dev/null
  exact=$(replay --exact-tiles)
  compact=$(replay)
  stop_server
  awk -v name="$name" '{
    met = $4 <= 16 && ($5 - $2) ^ 2 <= 4
    printf "%-16s %6.1f %6.1f        %7.1f %7.1f      %3d %3d  %s\n", name, $1, $4, $2, $5, $3, $6,
      met ? "met" : "MISSED"
    exit !met
  }' <<<"$exact $compact" || shortfalls=$((shortfalls + 1))
done
((shortfalls == 0))
