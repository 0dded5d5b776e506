#!/usr/bin/env bash
# Runs the tests under AddressSanitizer and UndefinedBehaviorSanitizer, the programs that they start
# included, and then the server's shared state and the vehicle's live layer under ThreadSanitizer.
# Arguments go to ctest.
set -euo pipefail
# shellcheck source=scripts/instrumented.sh
source "$(dirname "$0")/instrumented.sh"

build_instrumented build-address "$address_flags" all
# install_test links an outside project, which has no sanitizer, to what was built. accuracy_test
# and the first four patterns replay whole drives, which these checks make ten times as slow. UBSan
# probes a vptr through a pipe, and so reports a sound one in a server that has no descriptor left.
GTEST_FILTER='-Guide.*:MarkedRoad.*:Program.TheDemosDrive*:ReplayCommand.No*:Descriptors.RunningOut*' \
  ctest --test-dir "$root/build-address" --output-on-failure --no-tests=error --timeout 3600 \
  --exclude-regex 'install_test|accuracy_test' --parallel "$(nproc)" "$@"

# ThreadSanitizer cannot see into Debian's gRPC or into oneTBB's loops, so it gets the rest.
build_instrumented build-thread -fsanitize=thread server_state_test
export TSAN_OPTIONS=halt_on_error=1:suppressions=$root/tests/fuzz/races.supp
"$root/build-thread/test-bin/server_state_test" --gtest_brief=1 --gtest_repeat=10 \
  --gtest_filter='-ParallelLoops.*'
build_instrumented build-thread -fsanitize=thread vehicle_test
"$root/build-thread/test-bin/vehicle_test" --gtest_brief=1 --gtest_repeat=10
