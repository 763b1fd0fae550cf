# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154,SC2034
# The part of tests/vm/run that boots Debian's stock ARM kernels under QEMU, from an initramfs.

arch=${arm%-*} series=${arm#*-}
programs=$root/build/$arch
image=$work/image
case $arch in
arm64) qemu=(qemu-system-aarch64 -cpu cortex-a53 -machine virt) ;;
armhf) qemu=(qemu-system-arm -cpu cortex-a15 -machine "virt,highmem=off") ;;
esac
qemu+=(-m 512 -nodefaults -display none -no-reboot)

# The board's nodes join QEMU's own tree, whose addresses keep their width.
merge_board() {
	compile_board "$board" "$work/ours.dtb"
	"${qemu[@]}" -machine "dumpdtb=$work/qemu.dtb" 2>/dev/null
	{
		# Handles are numbers by now, so QEMU's must not be among ours: they start at 0x8000.
		dtc -q -O dts "$work/qemu.dtb"
		dtc -q -O dts "$work/ours.dtb" | sed '/^\/dts-v1/d; /^\t\(#[a-z]*-cells\|compatible\) =/d'
	} | dtc -q -o "$work/board.dtb" -
}

# debian_modules NAME...: their files, after those that they need.
debian_modules() {
	modprobe -d "$kernel" -S "$release" --show-depends -a "$@" | awk '$1 == "insmod" && !seen[$2]++ { print $2 }'
}

# Ours, and those of Debian's that they and the machine need. Only the machine's are loaded at boot.
gather_modules() {
	local machine=(virtio_mmio 9pnet_virtio 9p fixed) folder needed file
	cp -r "$(modules_folder "$arm")/root" "$work"
	folder=$work/root/lib/modules/$release
	mapfile -t needed < <(modinfo -F depends "$folder"/*.ko | tr , '\n' | grep -v '^bms\|^$')
	mapfile -t residents < <(debian_modules "${machine[@]}" | sed 's|.*/||; s/\.ko.*//')
	debian_modules "${machine[@]}" "${needed[@]}" | while read -r file; do
		xz -dcf "$file" >"$folder/$(basename "${file%.xz}")"
	done
	depmod -b "$work/root" "$release"
}

# add_program FILE: with the libraries that it needs.
add_program() {
	local library
	for library in $(readelf -d "$1" | sed -n 's/.*(NEEDED).*\[\(.*\)\]/\1/p'); do
		[[ -e $image/lib/$library ]] && continue
		cp "$libraries/usr/lib/${triplets[$arch]}/$library" "$image/lib"
		add_program "$image/lib/$library"
	done
}

prepare_machine() {
	kernel=$("$vm/unpack-debian" kernel "$arch" "$series")
	kernel_image=$(echo "$kernel"/boot/vmlinuz-*)
	release=${kernel_image##*/vmlinuz-}
	libraries=$("$vm/unpack-debian" libraries "$arch")
	[[ $build ]] && "$vm/build-programs" --arch "$arch" guest-programs
	build_arm_modules "$arch" "$series"
	merge_board
	gather_modules

	local program
	mkdir -p "$image"/{bin,lib} "$image$work" "$image$PWD"
	for program in "$programs"/{bms*,system-*} "$libraries"/{,usr/}bin/busybox; do
		[[ -x $program ]] || continue
		cp "$program" "$image/bin"
		add_program "$program"
	done
	ln -s bin/bms-init "$image/init"
	ln -s busybox "$image/bin/sh"
}

machine_settings() {
	printf '%s=%s\0' environment PATH=/bin 9p 1
	printf 'resident=%s\0' "${residents[@]}"
}

boot() {
	cp -r "$work"/{root,settings} "$image$work"
	(cd "$image" && find . | cpio --quiet -o -H newc -R 0:0) >"$work/initramfs"
	# The clock counts instructions and skips idle time, so a busy host cannot upset a test.
	[[ $real_time ]] || qemu+=(-icount "shift=0,sleep=off")
	setsid timeout -s KILL "$timeout_s" "${qemu[@]}" -serial stdio -kernel "$kernel_image" \
		-dtb "$work/board.dtb" -initrd "$work/initramfs" \
		-fsdev "local,id=work,path=$work,security_model=none" \
		-device virtio-9p-device,fsdev=work,mount_tag=work \
		-fsdev "local,id=modules,path=$kernel/lib/modules,security_model=none,readonly=on" \
		-device virtio-9p-device,fsdev=modules,mount_tag=modules \
		-append "console=ttyAMA0 loglevel=7 panic=-1 cryptomgr.notests work=$work" \
		</dev/null >>"$work/log" 2>&1 &
	guest=$!
}
