#!/usr/bin/env bash
# Cross-builds the search and its kernels' tests for aarch64, and runs them under qemu-user.
# Arguments go to GoogleTest.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"

need_list arm
folder=$root/build-arm
sysroot=$folder/sysroot

# Debian's arm64 libraries are unpacked here, with package lists of their own, so that this machine
# need not take on a second architecture.
if [[ ! -e $sysroot/complete ]]; then
  mkdir -p "$sysroot" "$folder"/apt/{lists/partial,packages}
  apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures=arm64 -o APT::Sandbox::User=root
    -o Dir::State::Lists="$folder/apt/lists" -o Dir::State::Status=/dev/null
    -o Dir::Cache="$folder/apt")
  "${apt[@]}" update
  (cd "$folder/apt/packages" && "${apt[@]}" download libabsl-dev libabsl20220623 libgtest-dev \
    libgmock-dev libhwy-dev libhwy1 libtbb-dev libtbb12 libtbbbind-2-5 libtbbmalloc2)
  for package in "$folder"/apt/packages/*.deb; do dpkg-deb -x "$package" "$sysroot"; done
  touch "$sysroot/complete"
fi

cmake -S "$root" -B "$folder" -G Ninja --log-level=WARNING -DGROUNDLOCK_KERNEL_TESTS=ON \
  -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 -DCMAKE_PREFIX_PATH="$sysroot/usr" \
  -DCMAKE_C_COMPILER=aarch64-linux-gnu-gcc -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ \
  -DCMAKE_CXX_FLAGS=-Wno-psabi >&2
cmake --build "$folder" --parallel "$(nproc)" >&2
qemu-aarch64 -cpu cortex-a72 -L /usr/aarch64-linux-gnu \
  -E LD_LIBRARY_PATH="$sysroot/usr/lib/aarch64-linux-gnu" "$folder/bin/kernel_test" "$@"
