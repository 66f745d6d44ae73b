# shellcheck shell=bash
# Source this to get QEMU and a Rust compiler for the Cortex-M4. What the machine lacks is unpacked
# from Debian's packages under target/tools, and nothing is installed.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
# shellcheck source=.ci/lib.sh
. "$root/.ci/lib.sh"
tools=$root/target/tools
cortex_m4=thumbv7em-none-eabihf
export CARGO_TARGET_DIR=$root/target/firmware
linker=$(rustc --print target-libdir)/../bin/rust-lld
export CARGO_TARGET_THUMBV7EM_NONE_EABIHF_LINKER=$linker

# unpack NAME PACKAGE...: unpacks the packages, and what they need and the machine lacks, once.
unpack() {
  local folder=$tools/$1 deb
  shift
  [ -d "$folder" ] && return
  apt_get update
  rm -rf "$folder.new" && mkdir -p "$folder.new"
  (
    cd "$folder.new" || exit
    apt-get --simulate install --no-install-recommends "$@" | awk '/^Inst/ { print $2 }' |
      xargs apt-get -qq -o APT::Sandbox::User=root download "$@" || exit
    for deb in *.deb; do dpkg -x "$deb" . && rm "$deb" || exit; done
  ) && mv "$folder.new" "$folder"
}

use_unpacked() {
  local folder=$tools/$1 arch
  arch=$(uname -m)-linux-gnu
  PATH=$folder/usr/bin:$PATH
  export LD_LIBRARY_PATH=$folder/usr/lib/$arch:$folder/usr/lib:$folder/lib/$arch${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
}

if ! command -v qemu-system-arm >/dev/null; then
  unpack qemu qemu-system-arm
  use_unpacked qemu
fi

# Where rustup cannot add the target, Debian's compiler builds `core` from source.
# RSSP_DEBIAN_RUST=1 forces that.
cross=()
if [ -n "${RSSP_DEBIAN_RUST:-}" ] || ! timeout 60 rustup --quiet target add "$cortex_m4"; then
  unpack rust rustc-web cargo-web rust-web-clippy rust-web-src
  cross=(use_debian_rust)
fi

use_debian_rust() {
  use_unpacked rust
  export RUSTC_BOOTSTRAP=1 CARGO_UNSTABLE_BUILD_STD=core
}

# Runs a command with the compiler for the Cortex-M4.
for_cortex_m4() (
  "${cross[@]}"
  "$@"
)

# c_functions PREFIX PATTERN: the functions of an installed C library that match.
c_functions() {
  grep -v '^ *//' "$1/include/rssp.h" | grep -oE '\brssp\w+\(' | tr -d '(' | grep -P "$2"
}

# link_c PREFIX FUNCTION... [-- FLAG...]: links these alone to PREFIX/linked, or fails if one can panic.
link_c() {
  local prefix=$1 flags=(--entry="$2")
  shift
  while [ $# -gt 0 ] && [ "$1" != -- ]; do
    flags+=(--undefined="$1") && shift
  done
  "$linker" -flavor gnu --gc-sections "${flags[@]}" "${@:2}" "$prefix/lib/librssp.a" -o "$prefix/linked"
}
