# shellcheck shell=bash
# Sourced by ./run and by the scripts beside this one: installs Debian packages and builds.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# patient_apt_get ARGUMENT...: waits up to ten minutes while another program holds one of apt's
# locks, as one often does just after a boot. Its own DPkg::Lock::Timeout covers only some of them.
patient_apt_get() {
  local errors waited sudo=()
  ((EUID == 0)) || sudo=(sudo)
  for ((waited = 0; ; waited += 5)); do
    if errors=$("${sudo[@]}" env DEBIAN_FRONTEND=noninteractive LC_ALL=C \
      apt-get -qq "$@" 2>&1 >&3); then
      return 0
    fi 3>&2
    if [[ $errors != *"Could not get lock"* ]] || ((waited >= 600)); then
      echo "$errors" >&2
      return 1
    fi
    ((waited > 0)) || echo "Waiting for another program to finish with apt" >&2
    sleep 5
  done
}

# need PACKAGE...: installs those that are missing.
need() {
  local package missing=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  echo "Installing ${missing[*]}" >&2
  patient_apt_get update
  patient_apt_get install -y --no-install-recommends "${missing[@]}"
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
