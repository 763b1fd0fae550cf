# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash
# What the tests of the packaging share.
# shellcheck source=tests/vm/cases.sh
. "${BASH_SOURCE[0]%/*}/../../tests/vm/cases.sh"

# The flags of build/, whose objects ccache has.
quick=(-DCMAKE_CXX_FLAGS=-O2 -DCMAKE_C_FLAGS=-O2 -DBMS_WERROR=ON -DCMAKE_UNITY_BUILD=ON
	"-DCMAKE_C_COMPILER_LAUNCHER=$ccache" "-DCMAKE_CXX_COMPILER_LAUNCHER=$ccache")

quietly() {
	"$@" &>"${scratch:?}/log" || { tail -n 40 "$scratch/log"; return 1; }
}

# build_debs FOLDER
build_debs() {
	# debhelper sets a home and a locale of its own, with either of which ccache would find nothing.
	install /dev/stdin "$scratch/ccache" <<-END
		#!/bin/sh
		exec env -u LC_ALL ${LC_ALL:+LC_ALL=$LC_ALL} CCACHE_DIR="$(ccache --get-config cache_dir)" ccache "\$@"
	END
	CCACHE_BASEDIR=$1/linux-bms BMS_CMAKE_OPTIONS=${quick[*]//"$ccache"/$scratch/ccache} DEB_BUILD_OPTIONS=noautodbgsym \
		quietly packaging/build-debs "$1"
}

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
