# shellcheck shell=bash
# Sourced by sanitize.sh and fuzz.sh, which share one build tree.

# shellcheck source=scripts/setup.sh
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"

# Comparison tracing would slow the kernels tenfold, and the fuzzer's edits need none.
address_flags='-fsanitize=address,undefined,float-cast-overflow,fuzzer-no-link'
address_flags+=' -fno-sanitize-recover=all -fno-sanitize-coverage=trace-cmp -D_GLIBCXX_ASSERTIONS'

export UBSAN_OPTIONS=print_stacktrace=1
export LSAN_OPTIONS=suppressions=$root/tests/fuzz/leaks.supp:print_suppressions=0

# build_instrumented FOLDER FLAGS TARGET: builds with Clang, with assertions on.
build_instrumented() {
  need_list build video test sanitize
  cmake -S "$root" -B "$root/$1" -G Ninja --log-level=WARNING -DGROUNDLOCK_TESTS=ON \
    -DCMAKE_C_COMPILER=clang -DCMAKE_CXX_COMPILER=clang++ -DCMAKE_BUILD_TYPE=None \
    -DCMAKE_CXX_FLAGS="-O1 -gline-tables-only -fno-omit-frame-pointer $2" >&2
  cmake --build "$root/$1" --parallel "$(nproc)" --target "$3" >&2
}
