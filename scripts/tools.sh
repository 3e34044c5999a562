# shellcheck shell=bash
# Installs what is missing, and says so. The other scripts source this from the project's root.

say() { printf '==> %s\n' "$*" >&2; }
fail() { printf 'error: %s\n' "$*" >&2; exit 2; }
have() { command -v "$1" >/dev/null 2>&1; }

TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target}
VENV=$TARGET_DIR/venv
PATH=$PATH:${CARGO_HOME:-$HOME/.cargo}/bin:/usr/sbin

as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }

# The build script of `cargo install` sets this: it may use what is there, and no more.
may_install() { [ -z "${SHDATA_INSTALL_NOTHING:-}" ] || fail "this is missing: $*"; }

# apt_install PACKAGE...
apt_install() (
  may_install "$@"
  have apt-get || fail "please install: $* (these are Debian's names)"
  local run=(as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300) policy=/usr/sbin/policy-rc.d
  say "Installing with apt-get: $*"
  # Debian starts a daemon as it installs it, unless this file says no. The tests start their own.
  if [ ! -e $policy ]; then
    trap 'as_root rm -f /usr/sbin/policy-rc.d' EXIT
    printf '#!/bin/sh\nexit 101\n' | as_root install /dev/stdin $policy
  fi
  "${run[@]}" update >&2
  "${run[@]}" install -y --no-install-recommends "$@" >/dev/null
)

# need COMMAND PACKAGE...
need() { have "$1" || apt_install "${@:2}"; }

# need_daemon SERVICE PACKAGE...: as `need`, and what it installs does not start at boot either.
need_daemon() {
  is_installed "${@:2}" && return
  local was_there=no
  is_installed "$2" && was_there=yes
  apt_install "${@:2}"
  [ $was_there = yes ] || ! have systemctl || as_root systemctl --quiet disable "$1" 2>/dev/null || true
}

is_installed() {
  local package
  for package; do [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || return; done
}

# The packages of tests/interop/requirements.txt, in $VENV.
need_python() {
  cmp -s tests/interop/requirements.txt "$VENV/.installed" && return
  python3 -c 'import ensurepip, tomllib' 2>/dev/null || apt_install python3 python3-venv
  say "Installing the Python packages of tests/interop/requirements.txt"
  python3 -m venv --clear "$VENV"
  "$VENV/bin/pip" install --quiet --disable-pip-version-check --requirement tests/interop/requirements.txt >&2
  cp tests/interop/requirements.txt "$VENV/.installed"
}

# An emulator and a kernel, in $TARGET_DIR/guest. They are unpacked and not installed, which would add a kernel to this
# machine.
need_guest() {
  [ "$(dpkg --print-architecture 2>/dev/null)" = amd64 ] || fail "the tests in an emulated guest need Debian on x86-64"
  export SHDATA_TEST_GUEST=$TARGET_DIR/guest
  need cpio cpio
  need strip binutils
  local guest=$SHDATA_TEST_GUEST kernel missing package
  [ ! -e "$guest/root/.unpacked" ] || return 0
  say "Fetching the emulator and a kernel"
  as_root apt-get -qq update >&2
  mkdir -p "$guest/packages"
  kernel=$(apt-cache depends linux-image-cloud-amd64 | sed -n 's/.*Depends: //p')
  mapfile -t missing < <(apt-get install --simulate --no-install-recommends qemu-system-x86 | awk '$1 == "Inst" { print $2 }')
  (cd "$guest/packages" && apt-get download -qq qemu-system-{x86,common,data} seabios busybox-static "$kernel" "${missing[@]}")
  for package in "$guest"/packages/*.deb; do dpkg -x "$package" "$guest/root"; done
  touch "$guest/root/.unpacked"
}

need_rust() {
  need cc build-essential
  # Debian's plain rustc is too old; the -web packages are current.
  need cargo rustc-web cargo-web ca-certificates
}

# need_component COMMAND RUSTUP_NAME DEBIAN_PACKAGE
need_component() {
  cargo "$1" --version >/dev/null 2>&1 && return
  say "Installing $2"
  { have rustup && rustup component add "$2"; } || apt_install "$3"
}

need_node() {
  need node nodejs
  need npm npm
  cmp -s package-lock.json node_modules/.installed && return
  say "Installing the npm packages of package-lock.json"
  npm ci --no-audit --no-fund --ignore-scripts --loglevel=error >&2
  cp package-lock.json node_modules/.installed
}

need_browser() {
  [ -n "${CHROMIUM:-}" ] || have chromium-browser || have google-chrome || need chromium chromium fonts-dejavu-core
}

# debian_program PACKAGE NAME: the package's own program, whatever comes first on PATH.
debian_program() { dpkg -L "$1" | grep "/bin/$2\$" | sed -n 1p; }
has_wasm_target() { [ -d "$(rustc --print sysroot)/lib/rustlib/wasm32-unknown-unknown" ]; }
has_debian_source() { is_installed rustc-web cargo-web rust-web-src; }

# wasm_cargo ARGUMENT...: cargo for wasm32, in a target folder of its own.
wasm_cargo() {
  local arguments=("$@" --target wasm32-unknown-unknown --target-dir "$TARGET_DIR/page")
  local -x CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_RUSTFLAGS=-Ctarget-feature=+simd128
  if ! has_wasm_target && ! has_debian_source; then
    may_install "Rust's target wasm32-unknown-unknown"
    say "Installing Rust's wasm32 target"
    { have rustup && rustup target add wasm32-unknown-unknown; } ||
      { say "rustup did not provide it; building it from Debian's Rust source instead"; apt_install rustc-web cargo-web rust-web-src; }
  fi
  if has_wasm_target; then
    cargo "${arguments[@]}"
    return
  fi
  local linker
  linker=$(rustc --print sysroot)/lib/rustlib/$(rustc -vV | sed -n 's/^host: //p')/bin/rust-lld
  [ -x "$linker" ] || { need wasm-ld lld; linker=wasm-ld; }
  RUSTC=$(debian_program rustc-web rustc) RUSTC_BOOTSTRAP=1 CARGO_TARGET_WASM32_UNKNOWN_UNKNOWN_LINKER=$linker \
    "$(debian_program cargo-web cargo)" "${arguments[@]}" -Zbuild-std=std,panic_abort
}

STAGE=$TARGET_DIR/page/stage

# shrink FROM TO. The splitter writes names for labels, about which wasm-opt warns, though it drops all names.
shrink() {
  npx wasm-opt -O1 --enable-simd --enable-bulk-memory --enable-nontrapping-float-to-int "$1" -o "$2" 2>&1 |
    sed '/^warning: unknown name subsection with id 3 /d' >&2
}

# bind CRATE FILE [--split]: the crate's module as FILE, with any parts beside it, and its bindings as $STAGE/CRATE.js.
bind() {
  local compiled=$TARGET_DIR/page/wasm32-unknown-unknown/wasm/$1.wasm part
  [ ! "$2" -nt "$compiled" ] || return 0
  [ $# = 2 ] || rm -f "$STAGE"/part-*.wasm "${2%/*}"/part-*.wasm
  cargo run --locked -q -p shdata-bindgen -- "$compiled" "$STAGE" "${@:3}"
  [ $# = 2 ] || for part in "$STAGE"/part-*.wasm; do shrink "$part" "${2%/*}/${part##*/}"; done
  shrink "$STAGE/$1_bg.wasm" "$2"
}
