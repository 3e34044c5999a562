# shellcheck shell=bash
# Installs what is missing, and says so. The other scripts source this from the project's root.

say() { printf '==> %s\n' "$*" >&2; }
fail() { printf 'error: %s\n' "$*" >&2; exit 2; }
have() { command -v "$1" >/dev/null 2>&1; }

TARGET_DIR=${CARGO_TARGET_DIR:-$PWD/target}
PATH=$PATH:${CARGO_HOME:-$HOME/.cargo}/bin

# apt_install PACKAGE...
apt_install() {
  have apt-get || fail "please install: $* (these are Debian's names)"
  local run=(env DEBIAN_FRONTEND=noninteractive apt-get -qq)
  [ "$(id -u)" = 0 ] || run=(sudo "${run[@]}")
  say "Installing with apt-get: $*"
  "${run[@]}" update >&2
  "${run[@]}" install -y --no-install-recommends "$@" >/dev/null
}

# need COMMAND PACKAGE...
need() { have "$1" || apt_install "${@:2}"; }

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
has_debian_source() { [ "$(dpkg-query -W -f '${db:Status-Status} ' rustc-web cargo-web rust-web-src 2>/dev/null)" = "installed installed installed " ]; }

# wasm_cargo ARGUMENT...: cargo for wasm32, in a target folder of its own.
wasm_cargo() {
  local arguments=("$@" --target wasm32-unknown-unknown --target-dir "$TARGET_DIR/page")
  if ! has_wasm_target && ! has_debian_source; then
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
