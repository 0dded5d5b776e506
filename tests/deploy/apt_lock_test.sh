#!/usr/bin/env bash
# `need` waits while another program holds one of apt's locks, and fails at once on other errors.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/../../scripts/setup.sh"

mocks=$(mktemp -d)
trap 'rm -rf "$mocks"' EXIT
# Each command finds its lock held the first time.
cat >"$mocks/apt-get" <<'MOCK'
#!/bin/sh
case $* in *update*) command=update ;; *) command=install ;; esac
echo $command >>"$0.log"
case $* in *broken*) echo "E: Unable to locate package broken" >&2 && exit 100 ;; esac
mkdir "$0.$command" 2>/dev/null || exit 0
echo "E: Could not get lock /var/lib/apt/lists/lock. It is held by process 1 (apt-get)" >&2
exit 100
MOCK
printf '#!/bin/sh\nexec "$@"\n' >"$mocks/sudo"
printf '#!/bin/sh\n' >"$mocks/sleep"
chmod +x "$mocks"/*
PATH=$mocks:$PATH

need groundlock-absent
if need groundlock-broken; then exit 1; fi
[[ $(xargs <"$mocks/apt-get.log") == "update update install install update install" ]]
