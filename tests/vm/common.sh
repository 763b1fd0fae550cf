# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2034
# What the rig's scripts share.
set -euo pipefail

root=$(readlink -f "${BASH_SOURCE[0]%/*}/../..")
vm=$root/tests/vm
cache=${BMS_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/linux-bms}
PATH=$PATH:/usr/sbin:/sbin
debian_release=$(sed -n 's/^VERSION_ID="\(.*\)"/\1/p' /etc/os-release)

# Objects are shared between checkouts, wherever they are.
export CCACHE_BASEDIR=$root CCACHE_NOHASHDIR=1
ccache=$(command -v ccache || true)

# A calling make's flags and job server are not meant for the builds started here.
unset MAKEFLAGS MAKELEVEL MFLAGS

fail() {
	echo "${0##*/}: $*" >&2
	exit 1
}

# Prints the comment at the top of the running script.
usage() {
	sed -n '3,/^[^#]/s/^# \?//p' "$0"
}

bad_usage() {
	echo "${0##*/}: $*" >&2
	usage >&2
	exit 2
}

# once FOLDER STEP: runs the step unless the folder is complete. A second caller waits for the first.
once() {
	local folder=$1 step=$2
	[[ -e $folder/.complete ]] && return
	mkdir -p "${folder%/*}"
	(
		flock 9
		[[ -e $folder/.complete ]] || { "$step" 9>&-; touch "$folder/.complete"; }
	) 9>"$folder.lock"
}

# packages GROUP...: prints the Debian packages of these groups.
packages() {
	local group
	for group; do
		sed -n "s/^$group\(@$debian_release\)\?:\([^#]*\).*/\2/p" "$vm/packages.txt"
	done | xargs -n1
}

# Debian 13 runs Debian 12's clang-format and dt-schema, so that both give one verdict.
find_linters() {
	[[ $debian_release != 13 ]] || PATH=$("$vm/unpack-debian" linters amd64):$PATH
}

# keep_links_inside FOLDER: makes the absolute links of unpacked packages point into that folder.
keep_links_inside() {
	local link
	find "$1" -type l -lname '/*' ! -lname /dev/null | while read -r link; do
		ln -sfnr "$1$(readlink "$link")" "$link"
	done
}

# preprocess_board FILE: prints device-tree source with its includes resolved.
preprocess_board() {
	cpp -nostdinc -undef -D__DTS__ -x assembler-with-cpp -I "$root/dts/examples" \
		-I "$("$vm/build-kernel" source)/scripts/dtc/include-prefixes" "$1"
}

# compile_board NAME|FILE OUTPUT
compile_board() {
	local file=$1
	[[ -f $file ]] || file=$root/dts/examples/$1.dts
	[[ -f $file ]] ||
		fail "there is no board '$1'; give a .dts or .dtb file, or one of:" \
			"$(basename -s .dts "$root"/dts/examples/*.dts | xargs)"
	if [[ $file == *.dtb ]]; then
		cp "$file" "$2"
	else
		preprocess_board "$file" | dtc -i "$(dirname "$file")" -i "$root/dts/examples" -o "$2" -
	fi
}

# apply_overlay FILE OUTPUT: puts a Raspberry Pi overlay, compiled or not, on the test board.
apply_overlay() {
	preprocess_board "$root/packaging/tests/raspberry-pi.dts" | dtc -@ -o "$2" -
	if [[ $1 == *.dtbo ]]; then cp "$1" "$2.overlay"; else dtc -@ -I dts -O dtb -o "$2.overlay" "$1"; fi
	fdtoverlay -i "$2" -o "$2" "$2.overlay"
}

# list_tests PROGRAM FILTER: prints the full name of each test that matches.
list_tests() {
	"$1" --gtest_list_tests "--gtest_filter=$2" | awk '/^[^ ]*\.( |$)/ { suite = $1 } /^  / { print suite $1 }'
}

# system_boots FOLDER FILTER [long]: prints tests/vm/run's arguments for each boot with a test that matches.
system_boots() {
	local folder=tests/system/$1 program=build/system-$1 wanted board filter options tests
	wanted=$(list_tests "$program" "$2")
	while read -r board filter options; do
		[[ -e $folder/boards/$board.dts ]] && board=$folder/boards/$board.dts
		tests=$(list_tests "$program" "$filter" | grep -xFf <(echo "$wanted") | paste -sd:) || continue
		echo "--board $board $options -- $program --gtest_filter=$tests"
	done < <(grep -hsv '^\s*\(#\|$\)' "$folder/boots.txt" ${3:+"$folder/boots-long.txt"})
}

declare -A triplets=([arm64]=aarch64-linux-gnu [armhf]=arm-linux-gnueabihf)
declare -A kernel_arches=([arm64]=arm64 [armhf]=arm)

# cross_options ARCH: prints CMake's options, one a line. -O1 is quicker to compile.
cross_options() {
	local flags sysroot
	sysroot=$("$vm/unpack-debian" libraries "$1")
	# The map, like Yocto's, keeps the sysroot's path out of the headers' assertions.
	flags="-O1 -ffile-prefix-map=$sysroot="
	printf '%s\n' "-DCMAKE_TOOLCHAIN_FILE=$vm/cross.cmake" "-DTRIPLET=${triplets[$1]}" \
		"-DCMAKE_SYSROOT=$sysroot" -DCMAKE_NO_SYSTEM_FROM_IMPORTED=1 \
		"-DCMAKE_C_FLAGS=$flags" "-DCMAKE_CXX_FLAGS=$flags"
}

# modules_folder NAME: where build-modules works.
modules_folder() {
	if [[ ${BMS_COMPACT:-} == 1 ]]; then echo "$root/build/modules/$1-compact"; else echo "$root/build/modules/$1"; fi
}

# build_arm_modules ARCH SERIES
build_arm_modules() {
	"$vm/build-modules" "$1-$2" "$("$vm/unpack-debian" headers "$1" "$2")" "ARCH=${kernel_arches[$1]}" \
		"CROSS_COMPILE=${triplets[$1]}-" KCFLAGS=-Werror CONFIG_DEBUG_INFO_BTF_MODULES=
}

guest_tools=$cache/guest-tools-$(grep '^guest:' "$vm/packages.txt" | cksum | cut -d' ' -f1)
