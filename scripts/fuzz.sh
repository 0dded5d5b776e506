#!/usr/bin/env bash
# Fuzzes with libFuzzer, under AddressSanitizer and UndefinedBehaviorSanitizer. TARGET is `requests`
# (the default: the server's handling of them), `recordings` (bags and pose logs) or `clouds` (PCD
# and LAS).
#
#   ./run fuzz [TARGET] [SECONDS]   600 by default; the corpus grows from run to run
#   ./run fuzz [TARGET] FILE        replays a finding
set -euo pipefail
# shellcheck source=scripts/instrumented.sh
source "$(dirname "$0")/instrumented.sh"

target=requests
case ${1:-} in requests | recordings | clouds) target=$1 && shift ;; esac

build_instrumented build-address "$address_flags" "${target%s}_fuzzer"
fuzzer=$root/build-address/bin/${target%s}_fuzzer
[[ -f ${1:-} ]] && exec "$fuzzer" "$1"

corpus=$root/build-address/corpus/$target
mkdir -p "$corpus"
case $target in
  requests) options=(-max_len=128 -len_control=20) ;;
  clouds) options=(-max_len=1024) ;;
  recordings)
    writers=$root/tests/core/io/recordings/writers
    "$writers/install.sh" "$root/build-address/node"
    NODE_PATH=$root/build-address/node/node_modules "$writers/small_recordings.sh" "$corpus"
    # libpng and libjpeg complain of each damaged image on standard error.
    options=(-max_len=65536 -close_fd_mask=2 -print_funcs=0)
    ;;
esac
"$fuzzer" "$corpus" "${options[@]}" -max_total_time="${1:-600}" -timeout=30 -malloc_limit_mb=512 \
  -artifact_prefix="$root/build-address/" -print_final_stats=1
