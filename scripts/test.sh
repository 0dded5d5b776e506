#!/usr/bin/env bash
# Builds and runs all tests. With GROUNDLOCK_REQUIRE_DATA set, a skipped test is a failure.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"

need_list build video test
build build -DGROUNDLOCK_TESTS=ON
results=$root/build/test-results
rm -rf "$results"
ctest --test-dir "$root/build" --output-on-failure --no-tests=error --timeout 900 \
  --parallel "$(nproc)" "$@"

cases=$(cat "$results"/*.xml | grep -c '<testcase ')
skipped=$(cat "$results"/*.xml | grep -c 'result="skipped"' || true)
echo "$((cases - skipped)) passed, 0 failed, $skipped skipped"
if ((skipped)); then
  echo "Skipped:"
  /usr/bin/python3 "$root/scripts/skipped_tests.py" "$results"/*.xml
  [[ -z ${GROUNDLOCK_REQUIRE_DATA:-} ]]
fi
