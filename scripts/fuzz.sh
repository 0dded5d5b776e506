#!/usr/bin/env bash
# Fuzzes request handling with libFuzzer, under AddressSanitizer and UndefinedBehaviorSanitizer.
#
#   ./run fuzz [SECONDS]   600 by default; the corpus grows from run to run
#   ./run fuzz FILE        replays a finding
set -euo pipefail
# shellcheck source=scripts/instrumented.sh
source "$(dirname "$0")/instrumented.sh"

build_instrumented build-address "$address_flags" request_fuzzer
fuzzer=$root/build-address/bin/request_fuzzer
[[ -f ${1:-} ]] && exec "$fuzzer" "$1"

corpus=$root/build-address/corpus
mkdir -p "$corpus"
"$fuzzer" "$corpus" -max_total_time="${1:-600}" -max_len=128 -len_control=20 -timeout=30 \
  -malloc_limit_mb=512 -artifact_prefix="$root/build-address/" -print_final_stats=1
