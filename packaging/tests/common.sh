# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# What the tests of the packaging share.
# shellcheck source=tests/vm/cases.sh
. "${BASH_SOURCE[0]%/*}/../../tests/vm/cases.sh"

# in_installed_guest FOLDER FUNCTION [ARGUMENT...]
# Boots without drivers, lays the files installed under FOLDER over the host's, and calls a
# function of guest.sh.
in_installed_guest() {
	"$vm/run" --no-build --no-load --board "${board:-sh367309-16s}" ${as_init:+--as-init} \
		-- "$root/packaging/tests/guest.sh" "$@"
}

# copy_checkout FOLDER: the tracked files, as they are now.
copy_checkout() {
	mkdir -p "$1"
	git -C "$root" ls-files -z | (cd "$root" && xargs -0 cp --parents -t "$1")
}
