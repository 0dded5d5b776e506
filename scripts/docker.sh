#!/usr/bin/env bash
# Builds the image with buildah, which needs no daemon. Then runs its entry point, its health check
# and `groundlock localize`, all as the image's own user.
#
#   ./run docker [--base-image IMAGE] [OPTION FOR buildah build...]
#
# Inside a container, set STORAGE_DRIVER=vfs and BUILDAH_ISOLATION=chroot.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/setup.sh"
# shellcheck source=scripts/serving.sh
source "$root/scripts/serving.sh"

base=docker.io/library/debian:bookworm-slim
if [[ ${1:-} == --base-image ]]; then
  base=${2:?--base-image needs an image}
  shift 2
fi
image=localhost/groundlock

need buildah ca-certificates crun jq
# The OCI format has no place for a health check.
buildah build --format docker --layers --build-arg "BASE_IMAGE=$base" --tag $image "$@" "$root"

container=$(buildah from --pull-never $image)
trap 'stop_server; buildah rm "$container" >/dev/null; rm -rf "$scratch"' EXIT
inside=(buildah run --network host "$container" --)
configured() { buildah inspect --type image $image | jq -r ".Docker.config.$1[]"; }
mapfile -t entry_point < <(configured Entrypoint)
mapfile -t health_check < <(configured 'Healthcheck.Test[1:]')

user=$("${inside[@]}" id -u)
echo "The image runs as user $user"
((user != 0))
if "${inside[@]}" dpkg-query --show | grep -E '^(g\+\+|cmake|\S+-dev)[:[:space:]]'; then
  echo "The image holds these build packages" >&2
  exit 1
fi

start_server "${inside[@]}" "${entry_point[@]}"
"${inside[@]}" env "GROUNDLOCK_SERVER=$server" "${health_check[@]}"
localizes_within 0.1 "${inside[@]}" groundlock localize --camera /demo/camera.yaml \
  --frames /demo/queries.csv
echo "$image works"
