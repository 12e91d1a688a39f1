# shellcheck shell=bash
# A private apt that downloads Debian's packages for any architecture and installs nothing.

# Guests are made of this release whatever the host runs: it is the last one built for mipsel.
SUITE=bookworm

# Prints the address of the Debian mirror that this machine uses.
debian_mirror() {
	# shellcheck disable=SC2016 # apt's own variable
	apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p
}

need_debian_mirror() {
	need debian-archive-keyring xz-utils
	[ -n "$(debian_mirror)" ] || locked apt apt_update
	[ -n "$(debian_mirror)" ] || die "apt's sources name no Debian mirror"
}

# open_archive deb|deb-src ARCHITECTURE: points apt-get and apt-cache at lists kept in ./apt.
open_archive() {
	local kind=$1 architecture=$2 dir=$PWD/apt mirror
	mirror=$(debian_mirror)
	mkdir -p "$dir"/{lists,archives}/partial "$dir/none"
	touch "$dir/status"
	echo "$kind [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $SUITE main" \
		>"$dir/sources.list"
	cat >"$dir/apt.conf" <<-CONF
		APT::Architecture "$architecture";
		APT::Architectures { "$architecture"; };
		APT::Sandbox::User "$(id -un)";
		Acquire::Languages "none";
		Acquire::Retries "3";
		Dir::Cache "$dir";
		Dir::Etc::PreferencesParts "$dir/none";
		Dir::Etc::SourceList "$dir/sources.list";
		Dir::Etc::SourceParts "$dir/none";
		Dir::State "$dir";
		Dir::State::Status "$dir/status";
	CONF
	export APT_CONFIG=$dir/apt.conf
	apt-get -qq --error-on=any update
}

# unpack_packages DIR PACKAGE...: unpacks them, and all that they depend on.
unpack_packages() {
	local dir=$1 package
	shift
	apt-get -qq -y --download-only --no-install-recommends install "$@"
	for package in apt/archives/*.deb; do
		dpkg-deb -x "$package" "$dir"
	done
}

# install_regulatory_database FROM TO: copies it from unpacked packages to a guest's root.
install_regulatory_database() {
	install -D -m 644 "$1/lib/firmware/regulatory.db-debian" "$2/lib/firmware/regulatory.db"
	install -D -m 644 "$1/lib/firmware/regulatory.db.p7s-debian" "$2/lib/firmware/regulatory.db.p7s"
}
