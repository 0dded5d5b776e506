#!/usr/bin/env bash
# Runs the speed benchmarks, or with "maps [KILOMETRES...]" the one for large maps.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"

need_list build test
build build -DGROUNDLOCK_TESTS=ON -DGROUNDLOCK_BENCHMARKS=ON
if [[ ${1:-} == maps ]]; then
  exec "$root/build/bin/large_map_bench" "${@:2}"
fi
exec "$root/build/bin/speed_bench" "$@"
