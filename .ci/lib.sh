# shellcheck shell=bash
# Helpers for the CI steps.

# Runs apt-get as root. Steps may run side by side, and apt-get waits for only some of its locks.
apt_get() {
  local sudo=()
  [ "$(id -u)" = 0 ] || sudo=(sudo)
  "${sudo[@]}" flock /var/lib/apt env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 "$@"
}

# Installs those of the named Debian packages that are missing.
apt_install() {
  local package missing=()
  for package in "$@"; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  apt_get update
  apt_get install -y --no-install-recommends "${missing[@]}" >/dev/null
}

# cargo_install CRATE VERSION: installs that version of a cargo tool, unless it is on the PATH.
# A debug build is ready in a third of the time.
cargo_install() {
  local tools=${CARGO_HOME:-$HOME/.cargo}/rssp-tools
  PATH=$tools/bin:$PATH
  cargo "${1#cargo-}" --version 2>/dev/null | grep -qF " $2" && return
  CARGO_PROFILE_DEV_DEBUG=false cargo install --quiet --locked --debug --root "$tools" "$1" --version "$2"
}
