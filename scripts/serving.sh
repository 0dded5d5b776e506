# shellcheck shell=bash
# Sourced by the scripts that need a scratch folder and a server. Both go when the script ends.

scratch=$(mktemp -d)
server_pid=
# shellcheck disable=SC2154 # setup.sh sets $root
bin=${GROUNDLOCK_BIN_DIR:-$root/build/bin}
# shellcheck disable=SC2034 # for the scripts that source this one
drives=${GROUNDLOCK_DATA_DIR:-$root/../shared}/data/drives
trap 'stop_server; rm -rf "$scratch"' EXIT

# Builds the programs, unless GROUNDLOCK_BIN_DIR says where they are.
build_unless_given() {
  [[ -n ${GROUNDLOCK_BIN_DIR:-} ]] || build build
}

# use_drive FOLDER: sets $map, which it builds from the survey unless the folder has a map.tif, and
# $frames, the flags for its queries.
# shellcheck disable=SC2034 # for the caller
use_drive() {
  frames=(--camera "$1/camera.yaml" --frames "$1/queries.csv")
  map=$1/map.tif
  [[ ! -e $map ]] || return 0
  map=$scratch/map.tif
  "$bin/groundlock" map build --camera "$1/camera.yaml" --frames "$1/survey.csv" --out "$map" >&2
}

# start_server COMMAND...: runs a server's command line on free loopback ports, and sets $server to
# its address.
start_server() {
  local log=$scratch/server.log
  : >"$log"
  "$@" --listen 127.0.0.1:0 --metrics-listen 127.0.0.1:0 2>"$log" &
  server_pid=$!
  until server=$(grep -oP -m 1 'serving on \K[^,]+' "$log"); do
    if ! kill -0 "$server_pid" 2>/dev/null; then
      cat "$log" >&2
      return 1
    fi
    sleep 0.1
  done
  echo "Serving on $server" >&2
}

# metric NAME [LABEL]: the running server's series of that name, with that text among its labels.
metric() {
  curl --silent --fail --noproxy '*' "$(grep -oP -m 1 'metrics on \K[^,]+' "$scratch/server.log")" |
    awk -v name="$1" -v label="${2:-}" '$1 ~ "^" name "($|{.*" label ")" { printf "%d", $2 }'
}

stop_server() {
  if [[ -n $server_pid ]] && kill "$server_pid" 2>/dev/null; then wait "$server_pid" || true; fi
  server_pid=
}

# localizes_within METRES COMMAND...: runs a `groundlock localize` command line against $server, and
# fails unless its median error is at most that.
localizes_within() {
  "${@:2}" --server "$server" 2>&1 | tee "$scratch/summary" | grep -E '^(Fixes|Position error)' ||
    { cat "$scratch/summary" >&2 && return 1; }
  awk -v most="$1" '/^Position error +median [0-9]/ { ok = $4 <= most } END { exit !ok }' \
    "$scratch/summary"
}
