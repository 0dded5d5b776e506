# shellcheck shell=bash
# Sourced by ./run and by the scripts beside this one: installs Debian packages and builds.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# need PACKAGE...: installs those that are missing.
need() {
  local package missing=() sudo=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  ((EUID == 0)) || sudo=(sudo)
  echo "Installing ${missing[*]}" >&2
  "${sudo[@]}" apt-get update -qq
  "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# need_list NAME...: installs the packages in scripts/packages/NAME.txt.
need_list() {
  local name packages=()
  for name in "$@"; do
    mapfile -t -O "${#packages[@]}" packages < <(grep -v '^#' "$root/scripts/packages/$name.txt")
  done
  need "${packages[@]}"
}

# build FOLDER [CMAKE OPTION...]: configures and builds. Options stay in the folder's cache.
build() {
  local folder=$1
  shift
  need_list build
  cmake -S "$root" -B "$root/$folder" -G Ninja --log-level=WARNING "$@" >&2
  cmake --build "$root/$folder" --parallel "$(nproc)" >&2
}
