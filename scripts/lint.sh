#!/usr/bin/env bash
# Checks format and lint. Arguments narrow clang-tidy to the files that match them.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"
cd "$root"

need_list build video test lint
# each PATTERN COMMAND...: runs the command on the tracked files that match.
each() { git ls-files -z "$1" | xargs -0 -r "${@:2}"; }

each '*.cc' clang-format --dry-run --Werror
each '*.h' clang-format --dry-run --Werror
shellcheck -x run .ci/run
each '*.sh' shellcheck -x
each '*.py' flake8 --max-line-length 100
# With a cache, this mypy takes the ignored imports for unused from its second run on.
each '*.py' mypy --strict --ignore-missing-imports --cache-dir /dev/null

# clang-tidy needs the compile commands and the generated headers.
build build -DGROUNDLOCK_TESTS=ON -DGROUNDLOCK_BENCHMARKS=ON
pattern=$(IFS='|' && echo "${*:-.}")
# A unity build has one file for each target, which includes the target's sources.
mapfile -t units < <(grep -oP '"file": "\K.*/Unity/.*(?=")' build/compile_commands.json)
{
  ((${#units[@]} == 0)) || grep -lE "^#include \".*($pattern)" "${units[@]}" || true
  # The ROS node compiles only where ROS is installed.
  git ls-files '*.cc' ':!client/ros' | sed "s|^|$root/|" | grep -E "$pattern" |
    grep -vxFf <(sed -n 's/^#include "\(.*\)"$/\1/p' /dev/null "${units[@]}") || true
} | xargs -d '\n' -n 1 -P "$(nproc)" clang-tidy -p build --quiet \
  --extra-arg=-Wno-unknown-warning-option 2> >(grep -v 'warnings\? generated' >&2)
