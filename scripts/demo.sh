#!/usr/bin/env bash
# Generates a road and a drive, starts the real server on free loopback ports, and localizes the
# drive over gRPC. It needs no data. Arguments go to `groundlock localize`.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"
# shellcheck source=scripts/serving.sh
source "$root/scripts/serving.sh"
cd "$root"

build build
bin=build/bin
demo=build/demo

step() { printf '\n== %s\n' "$1"; }

step "Generating a road, its map, and a later drive under another sun and past other cars"
$bin/groundlock generate --out $demo --force

step "Starting the server"
start_server $bin/groundlock-server --map demo=$demo/map.tif

drive=(--camera "$demo/camera.yaml" --frames "$demo/queries.csv")
step "Localizing each frame, from a prior up to 1.5 m and 3 degrees off"
$bin/groundlock localize --server "$server" "${drive[@]}" "$@"

# A run of its own, as the pictures cost the server time that a vehicle would not ask for.
step "Drawing the report"
$bin/groundlock localize --server "$server" "${drive[@]}" "$@" --report $demo/report.html \
  >"$scratch/report.log" 2>&1 || {
  cat "$scratch/report.log" >&2
  exit 1
}
echo "Wrote $demo/report.html"

cat <<NEXT

== What to try next

Start the server yourself:
  $bin/groundlock-server --map $demo/map.tif &
Follow the drive from its first prior alone:
  $bin/groundlock localize ${drive[*]} --track
See what the localizer saw in each frame:
  $bin/groundlock localize ${drive[*]} --explain $demo/pictures
Build a map from survey frames, as you would for a real road (docs/own-map-and-camera.md):
  $bin/groundlock map build --camera $demo/camera.yaml --frames $demo/survey.csv --out $demo/built.tif

The report of this run, for a browser: $root/$demo/report.html
NEXT
