#!/usr/bin/env bash
# Runs all tests under AddressSanitizer and UndefinedBehaviorSanitizer, the programs that they start
# included, and then the server's shared state under ThreadSanitizer. Arguments go to ctest.
set -euo pipefail
# shellcheck source=scripts/instrumented.sh
source "$(dirname "$0")/instrumented.sh"

build_instrumented build-address "$address_flags" all
ctest --test-dir "$root/build-address" --output-on-failure --no-tests=error \
  --parallel "$(nproc)" "$@"

# ThreadSanitizer cannot see the locks inside Debian's gRPC, so it gets the code that uses none.
build_instrumented build-thread -fsanitize=thread server_state_test
TSAN_OPTIONS=halt_on_error=1:suppressions=$root/tests/fuzz/races.supp \
  "$root/build-thread/test-bin/server_state_test" --gtest_brief=1 --gtest_repeat=10
