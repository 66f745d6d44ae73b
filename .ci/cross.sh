# shellcheck shell=bash
# Source this to build for other systems, and to run the result under Wine or QEMU. It needs Debian
# on x86-64. The tools are unpacked under target/cross, once, and nothing is installed.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# shellcheck source=.ci/lib.sh
. "$root/.ci/lib.sh"
cross=$root/target/cross
windows=x86_64-pc-windows-gnu
export CARGO_TARGET_DIR=$cross/target

# would_install [APT_OPTION...] PACKAGE...: the packages, and what they need and the machine lacks.
would_install() {
  apt-get --simulate --no-install-recommends install "$@" | awk '/^Inst/ { print $2 }'
}

# unpack_tool NAME PARTS PACKAGE...: unpacks the packages and what they need into $cross/NAME.
# A tool looks for its own parts beside itself. So the packages that match the pattern PARTS are
# unpacked even if the machine has them.
unpack_tool() {
  local folder=$cross/$1 parts=$2
  shift 2
  [ -d "$folder" ] && return
  [ -n "${has_package_lists:-}" ] || apt_get update
  has_package_lists=yes
  rm -rf "$folder.new"
  mkdir -p "$folder.new"
  (
    cd "$folder.new" || exit
    { would_install -o Dir::State::status=/dev/null "$@" | grep -E "$parts" && would_install "$@"; } |
      sort -u | xargs apt-get -qq -o APT::Sandbox::User=root download
    for deb in *.deb; do dpkg -x "$deb" .; done
    rm ./*.deb
  )
  mv "$folder.new" "$folder"
}

# launcher NAME TOOL COMMAND...: writes $cross/bin/NAME, which runs COMMAND with TOOL's libraries.
# They stay out of the environment, where they would displace those of other programs.
launcher() {
  local file=$cross/bin/$1 folder=$cross/$2
  local libraries=$folder/usr/lib/x86_64-linux-gnu:$folder/usr/lib:$folder/lib/x86_64-linux-gnu
  mkdir -p "$cross/bin"
  printf '#!/usr/bin/env bash\nLD_LIBRARY_PATH=%q exec %s"$@"\n' \
    "$libraries" "$(printf '%q ' "${@:3}")" >"$file.$$"
  chmod +x "$file.$$"
  cmp -s "$file.$$" "$file" || mv "$file.$$" "$file"
  rm -f "$file.$$"
}

# for_target TRIPLE SETTING VALUE: tells cargo a target's linker, runner or rustflags.
for_target() {
  local name=CARGO_TARGET_${1//-/_}_$2
  export "${name^^}=$3"
}

# Debian's compiler comes with the source of `std`, so rustup need not download a target.
use_debian_rust() {
  unpack_tool rust 'rust' rustc-web rust-web-src
  launcher rustc rust "$cross/rust/usr/bin/rustc"
  export RUSTC=$cross/bin/rustc RUSTC_BOOTSTRAP=1
}

# Runs a cargo command, or a script that calls cargo, so that it builds `std` for its target.
with_std() {
  CARGO_UNSTABLE_BUILD_STD=std,panic_abort "$@"
}

# Gives cargo the target $windows, and the PATH x86_64-w64-mingw32-gcc and its binutils.
use_mingw() {
  local rustlib=$cross/rust/usr/lib/rustlib object
  use_debian_rust
  unpack_tool mingw 'mingw' gcc-mingw-w64-x86-64-win32
  launcher x86_64-w64-mingw32-gcc mingw "$cross/mingw/usr/bin/x86_64-w64-mingw32-gcc-win32"
  PATH=$cross/bin:$cross/mingw/usr/bin:$PATH
  # Cargo builds `std`, but not the two objects that begin and end a Windows program.
  mkdir -p "$rustlib/$windows/lib"
  for object in rsbegin rsend; do
    [ -f "$rustlib/$windows/lib/$object.o" ] ||
      "$RUSTC" --target $windows --emit obj --out-dir "$rustlib/$windows/lib" \
        "$rustlib/src/rust/library/rtstartup/$object.rs"
  done
}

# Puts `wine` and `wineserver` on the PATH, with a Windows installation of their own.
use_wine() {
  local programs=$cross/wine/usr/lib/wine
  use_mingw
  unpack_tool wine 'wine|mingw' wine64
  export WINEPREFIX=$cross/wine-prefix WINEDEBUG=-all WINELOADER=$programs/wine64
  export WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe='
  # Wine takes the encoding of file names from the locale.
  launcher wine wine env LC_ALL=C.UTF-8 "$programs/wine64"
  launcher wineserver wine "$programs/wineserver64"
  for_target $windows runner "$cross/bin/wine"
  [ -f "$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll" ] || set_up_wine
}

set_up_wine() {
  local usr=$cross/wine/usr
  local zlib=$usr/lib/x86_64-linux-gnu/wine/x86_64-windows/zlib1.dll
  # Debian's script of this name looks for the server under /usr.
  ln -sf wineserver64 "$usr/lib/wine/wineserver"
  # Wine loads a DLL from its own folder only if the DOS stub bears this mark.
  cp "$usr/x86_64-w64-mingw32/lib/zlib1.dll" "$zlib"
  printf 'Wine builtin DLL' | dd of="$zlib" bs=32 seek=2 conv=sync,notrunc status=none
  wine wineboot --init >"$cross/wineboot.log" 2>&1 || { cat "$cross/wineboot.log" >&2 && return 1; }
  x86_64-w64-mingw32-gcc -Wall -Wextra -Werror -shared "$root/.ci/wine/process_prng.c" \
    -o "$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll"
}

# use_processor powerpc|armv7: sets $triple, whose programs cargo then runs under QEMU.
use_processor() {
  local gnu debian qemu
  case $1 in
    powerpc) triple=powerpc-unknown-linux-gnu gnu=powerpc-linux-gnu debian=powerpc qemu=ppc ;;
    armv7) triple=armv7-unknown-linux-gnueabihf gnu=arm-linux-gnueabihf debian=armhf qemu=arm ;;
    *) echo "unknown processor $1: say powerpc or armv7" >&2 && return 2 ;;
  esac
  use_debian_rust
  unpack_tool qemu 'qemu' qemu-user-static
  unpack_tool "$1" "$gnu|-cross" "gcc-$gnu" "libc6-dev-$debian-cross"
  launcher "$1-gcc" "$1" "$cross/$1/usr/bin/$gnu-gcc" --sysroot="$cross/$1"
  launcher "$1-qemu" qemu "$cross/qemu/usr/bin/qemu-$qemu-static" -L "$cross/$1/usr/$gnu"
  for_target "$triple" linker "$cross/bin/$1-gcc"
  for_target "$triple" runner "$cross/bin/$1-qemu"
}
