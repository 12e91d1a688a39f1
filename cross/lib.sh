# shellcheck shell=bash
# What the build scripts share: messages, Debian packages and the cache. Source it.

set -euo pipefail
shopt -s inherit_errexit

# shellcheck disable=SC2034 # read by the scripts that source this
ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# Outside the checkout, so that every clone uses the same toolchains and images.
CACHE=${XDG_CACHE_HOME:-$HOME/.cache}/airpact
# Debian leaves these off an ordinary user's path.
PATH=$PATH:/usr/sbin:/sbin

say() {
	echo "==> $*" >&2
}

die() {
	echo "error: $*" >&2
	exit 1
}

as_root() {
	if [ "$(id -u)" = 0 ]; then
		"$@"
	elif command -v sudo >/dev/null; then
		sudo "$@"
	else
		die "there is no sudo here; run this as root, then try again: $*"
	fi
}

# locked NAME COMMAND...: runs the command while no other holder of NAME runs.
locked() {
	local name=$1 lock
	shift
	mkdir -p "$CACHE/locks"
	exec {lock}>"$CACHE/locks/$name"
	flock -n "$lock" || {
		say "Waiting for another build that holds $name"
		flock "$lock"
	}
	"$@"
	exec {lock}>&-
}

apt_update() {
	as_root apt-get -qq update >&2 || say "Some package lists are out of date; carrying on"
}

apt_install() {
	say "Installing $*"
	apt_update
	# A package from the backports, say, may be in the way.
	apt-get --simulate --no-install-recommends install "$@" | sed -n 's/^Remv /==> apt must remove /p' >&2
	as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq -y -o DPkg::Lock::Timeout=300 \
		--no-install-recommends install "$@" >/dev/null
}

# need PACKAGE...: installs those of the Debian packages that are missing.
need() {
	command -v dpkg-query >/dev/null || die "these scripts need Debian, and its packages $*"
	local package missing=()
	for package; do
		[[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
			missing+=("$package")
	done
	[ ${#missing[@]} = 0 ] || locked apt apt_install "${missing[@]}"
}

digest() {
	sha256sum | cut -c1-12
}

# cached NAME INPUTS FUNCTION: prints the directory that `FUNCTION DIR` filled.
#
# The function runs once for each distinct text of itself and of INPUTS, in a scratch directory.
# What it prints goes to a log, which is shown if it fails.
cached() {
	local name=$1 inputs=$2 build=$3 dir
	dir=$CACHE/$name-$({ echo "$inputs" && declare -f "$build"; } | digest)
	[ -e "$dir/.complete" ] || locked "${dir##*/}" fill_cache "$dir" "$build"
	echo "$dir"
}

fill_cache() {
	local dir=$1 build=$2
	[ ! -e "$dir/.complete" ] || return 0
	say "Preparing $dir (once)"
	rm -rf "$dir"
	mkdir -p "$dir/scratch"
	# A job, because bash ignores `set -e` in a command whose status is tested.
	(cd "$dir/scratch" && "$build" "$dir") >"$dir/log" 2>&1 &
	wait $! || {
		tail -n 30 "$dir/log" >&2
		die "that failed; the whole log is $dir/log"
	}
	rm -rf "$dir/scratch"
	touch "$dir/.complete"
}

# python_tools NAME REQUIREMENT...: puts programs from PyPI on the path.
python_tools() {
	local name=$1 requirements=("${@:2}") dir
	need python3-venv ca-certificates
	# shellcheck disable=SC2317,SC2329 # run by `cached`
	install_requirements() {
		/usr/bin/python3 -m venv "$1"
		"$1/bin/pip" install "${requirements[@]}"
	}
	dir=$(cached "$name" "${requirements[*]} $(/usr/bin/python3 -V)" install_requirements)
	PATH=$dir/bin:$PATH
}

size_kib() {
	echo $((($(stat -c %s "$1") + 1023) / 1024))
}
