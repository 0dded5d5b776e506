#!/usr/bin/env bash
# Installs what deploy_test runs. Debian starts a daemon as it installs it, and at every boot, on
# public ports. The tests start their own on loopback, so a daemon that is new here is kept off.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "$0")/../../scripts/setup.sh"

need docker-compose

new=()
for daemon in haproxy prometheus; do
  [[ $(dpkg-query -W -f '${db:Status-Status}' $daemon 2>/dev/null) == installed ]] ||
    new+=("$daemon")
done
((${#new[@]})) || exit 0

as_root() { if ((EUID == 0)); then "$@"; else sudo "$@"; fi; }

# Packages ask this program before they start anything. One that is already there is left alone.
policy=/usr/sbin/policy-rc.d
if [[ ! -e $policy ]]; then
  trap 'as_root rm -f $policy' EXIT
  printf '#!/bin/sh\nexit 101\n' | as_root install -m 755 /dev/stdin $policy
fi
need "${new[@]}"
for daemon in "${new[@]}"; do
  as_root update-rc.d "$daemon" disable
  as_root invoke-rc.d "$daemon" stop
done
