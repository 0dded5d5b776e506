#!/usr/bin/env bash
# Fills FOLDER with a small recording of every kind, for the fuzzer and its test to start from.
#
#   small_recordings.sh FOLDER    with NODE_PATH set for ros2_bag.js
set -euo pipefail
here=$(dirname "$0")
fixtures=$here/../fixtures
mkdir -p "$1"

pack() {
  /usr/bin/python3 "$here/pack_drive.py" "$fixtures/drive/survey.csv" "$@" --mount 1.5 5 0 1 0 0
}
all=(--poses odometry fix pose covariance --encodings rgb8 png jpeg)
pack "$1/plain.bag" "${all[@]}"
pack "$1/unchunked.mcap" "${all[@]}" --by unchunked
pack "$1/bz2.bag" --compression bz2
pack "$1/lz4.mcap" --compression lz4
pack "$1/sqlite.db3"
zstd -qf "$1/unchunked.mcap" -o "$1/whole.mcap.zstd"
cp "$fixtures"/logs/* "$1"
