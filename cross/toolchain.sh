# shellcheck shell=bash
# Rust for this machine and for routers. MIPS has no prebuilt `std`, so every architecture builds
# it from source; Zig supplies musl and the linker. Source this after lib.sh.

ARCHITECTURES="mips_24kc mipsel_24kc aarch64_cortex-a53 arm_cortex-a7_neon-vfpv4 x86_64"
OLDEST_RUST=85

# Where rustup puts its programs, for a shell that has not read the profile.
PATH=$PATH:${CARGO_HOME:-$HOME/.cargo}/bin

# select_architecture ARCH: sets TARGET and the flags that it needs.
select_architecture() {
	ARCH=$1
	ARCH_FLAGS=()
	case $ARCH in
	mips_24kc) TARGET=mips-unknown-linux-musl ;;
	mipsel_24kc) TARGET=mipsel-unknown-linux-musl ;;
	aarch64_cortex-a53) TARGET=aarch64-unknown-linux-musl ;;
	arm_cortex-a7_neon-vfpv4) TARGET=armv7-unknown-linux-musleabihf ;;
	x86_64) TARGET=x86_64-unknown-linux-musl ;;
	*) die "unknown architecture '$ARCH'; choose one of: $ARCHITECTURES" ;;
	esac
	# Without this, rustix and musl disagree on the size of a time, and no timer ever fires.
	[[ $ARCH != mips* ]] || ARCH_FLAGS=(--cfg fix_y2038)
	# The program is linked at a fixed address anyway, and a call through the GOT is twice as long.
	[[ $ARCH != mips* ]] || ARCH_FLAGS+=(-Crelocation-model=static)
}

# select_variant full|tiny: sets PACKAGE, cargo's FEATURES, and DIST, where the program goes.
# shellcheck disable=SC2034 # read by the scripts that source this
select_variant() {
	case $1 in
	full) PACKAGE=airpact FEATURES=() DIST=$ROOT/dist/$ARCH ;;
	tiny) PACKAGE=airpact-tiny FEATURES=(--no-default-features) DIST=$ROOT/dist/$ARCH/tiny ;;
	*) die "unknown variant '$1'; choose full or tiny" ;;
	esac
}

rust_minor_version() {
	rustc --version 2>/dev/null | cut -d. -f2 || echo 0
}

# Puts Debian's toolchain first on the path. Debian 12 has a recent one under other names.
use_debian_rust() {
	if grep -q '^VERSION_CODENAME=bookworm' /etc/os-release; then
		need rustc-web cargo-web rust-web-src rustfmt-web rust-web-clippy
	else
		need rustc cargo rust-src rustfmt rust-clippy
	fi
	PATH=/usr/bin:$PATH
}

# Debian's toolchain has every component, and the user's own is best left as it is. Only Debian's
# rustup cannot be installed beside it.
add_rust_components() {
	if [ -x /usr/bin/rustup ]; then rustup component add "$@"; else use_debian_rust; fi
}

# Makes sure of a `cargo` that can build this project, preferring the one already there.
use_rust() {
	need gcc libc6-dev ca-certificates
	[ "$(rust_minor_version)" -ge $OLDEST_RUST ] || use_debian_rust
}

use_zig() {
	python_tools zig ziglang==0.17.1 cargo-zigbuild==0.24.1
	export ZIG_GLOBAL_CACHE_DIR=$CACHE/zig-objects ZIG_LOCAL_CACHE_DIR=$CACHE/zig-objects
	export CARGO_ZIGBUILD_CACHE_DIR=$CACHE/zig-wrappers
}

# zig_cc ARCH: prints the command that compiles C for one of the lab's guests. Link with -O2 and
# without -s: Zig then uses the musl that it built for airpact, instead of building another.
zig_cc() {
	local zig
	zig=$(python3 -c 'import ziglang; print(ziglang.__path__[0])')/zig
	case $1 in
	mips*) echo "$zig cc -target ${1%_24kc}-linux-musleabi" ;;
	*) echo "$zig cc -target $1-linux-musl" ;;
	esac
}

use_cross_rust() {
	use_rust
	[ -e "$(rustc --print sysroot)/lib/rustlib/src/rust/library" ] || add_rust_components rust-src
	use_zig
	# Building `std` is an unstable feature.
	export RUSTC_BOOTSTRAP=1
}

# in_shared_target NAME COMMAND...: runs the command with a cargo target directory in the cache,
# so that `std` and the dependencies are built once for all clones.
in_shared_target() {
	local name
	name=target-$1-$(rustc -vV | digest)
	shift
	export CARGO_TARGET_DIR=$CACHE/$name
	locked "$name" claim_target "$@"
}

# Cargo tells fresh from stale by modification times, which mean nothing between two clones.
claim_target() {
	local owner=$CARGO_TARGET_DIR/checkout
	mkdir -p "$CARGO_TARGET_DIR"
	if [ "$(cat "$owner" 2>/dev/null)" != "$ROOT" ]; then
		find "$CARGO_TARGET_DIR" -path '*/.fingerprint/airpact*' -prune -exec rm -r {} +
		echo "$ROOT" >"$owner"
	fi
	"$@"
}

# cross_cargo SUBCOMMAND ARGUMENT...: cargo for the selected architecture, linking statically.
# RUST_FLAGS adds compiler flags.
cross_cargo() {
	local flags=(-Ctarget-feature=+crt-static -Clink-self-contained=no "${ARCH_FLAGS[@]}" "${RUST_FLAGS[@]}")
	(cd "$ROOT" && RUSTFLAGS="${flags[*]}" cargo-zigbuild "$1" --locked --target "$TARGET" "${@:2}")
}

# On MIPS these passes keep values in registers that are then spilled, and make like code unlike.
# Without them the program compresses 5 % better, and flash holds it compressed.
MIPS_LLVM_OPTIONS=(
	-disable-machine-licm -disable-machine-cse -disable-machine-sink -disable-constant-hoisting
	-disable-lsr -enable-pre=false -enable-load-pre=false -pre-RA-sched=source -split-spill-mode=size
)

# router_cargo ARGUMENT...: builds one program as for a router, small and without unwinding.
router_cargo() {
	local last_step=()
	[[ $ARCH != mips* ]] || last_step=("${MIPS_LLVM_OPTIONS[@]/#/-Cllvm-args=}")
	local std_features=optimize_for_size RUST_FLAGS=(-Cforce-unwind-tables=no -Zlocation-detail=none)
	if [ "$(rust_minor_version)" -ge 92 ]; then
		RUST_FLAGS+=(-Zunstable-options -Cpanic=immediate-abort)
	else
		std_features+=,panic_immediate_abort
	fi
	# Symbols and line tables change no instruction, and are split off afterwards.
	CARGO_PROFILE_ROUTER_STRIP=false CARGO_PROFILE_ROUTER_DEBUG=line-tables-only \
		cross_cargo rustc --profile router -Zbuild-std=std,panic_abort \
		-Zbuild-std-features=$std_features "$@" -- "${last_step[@]}"
}
