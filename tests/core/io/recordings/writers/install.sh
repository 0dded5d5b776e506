#!/usr/bin/env bash
# Installs what ros2_bag.js needs into FOLDER/node_modules. Debian has no MCAP library.
#
#   install.sh FOLDER
set -euo pipefail
here=$(dirname "$0")
# shellcheck source=scripts/setup.sh
source "$here/../../../../../scripts/setup.sh"

cmp -s "$here/package.json" "$1/installed.json" && exit 0
command -v npm >/dev/null || need npm
mkdir -p "$1"
cp "$here/package.json" "$1"
npm install --prefix "$1" --ignore-scripts --no-audit --no-fund --no-package-lock >&2
cp "$here/package.json" "$1/installed.json"
