#!/usr/bin/env bash
# Measures the search, the load of a 100 km map, the link, the live layer and a short overload. With
# arguments it runs one part: "maps [KILOMETRES...]" for large maps, "build [FRAMES]" for the speed
# of `map build`, "surveys [TABLE...]" for its accuracy, "link [DRIVE...]", "overload",
# "vehicle [MINUTES]", or Google Benchmark's flags.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"

need_list build test
build build -DGROUNDLOCK_TESTS=ON -DGROUNDLOCK_BENCHMARKS=ON
case ${1:-} in
  maps) exec "$root/build/bin/large_map_bench" "${@:2}" ;;
  build) exec "$root/build/bin/map_build_bench" "${@:2}" ;;
  surveys) exec "$root/build/bin/survey_accuracy" "${@:2}" ;;
  link) exec "$root/scripts/link.sh" "${@:2}" ;;
  vehicle) exec "$root/build/bin/vehicle_bench" "${@:2}" ;;
  overload) exec "$root/scripts/overload.sh" short ;;
  "")
    status=0
    "$root/build/bin/speed_bench" || status=1
    "$root/build/bin/large_map_bench" 100 || status=1
    "$root/scripts/link.sh" || status=1
    "$root/build/bin/vehicle_bench" 12 || status=1
    "$root/scripts/overload.sh" short || status=1
    exit $status
    ;;
  *) exec "$root/build/bin/speed_bench" "$@" ;;
esac
