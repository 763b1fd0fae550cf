# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=bash disable=SC2154,SC2034
# The part of tests/vm/run that knows User-Mode Linux.

prepare_machine() {
	local modules
	kernel=${own_kernel:-$("$vm/build-kernel" "$flavour")}
	compile_board "$board" "$work/board.dtb"
	[[ $build ]] && "$vm/build-programs" guest-programs
	"$vm/build-modules" ${own_kernel:+--bridge-only} "$flavour" "$kernel" ARCH=um
	modules=$(modules_folder "$flavour")
	flock "$modules/.lock" cp -r "$modules/root" "$work"
}

machine_settings() {
	printf 'environment=%s=%s\0' PATH "$root/build:$guest_tools/bin:$PATH" \
		BMS_GUEST_ROOT "$guest_tools/root" BMS_KERNEL_SOURCE "$(readlink "$kernel/source")"
	printf 'writable=%s\0' "${writable[@]}"
	[[ $own_kernel || $bare ]] || printf 'resident=%s\0' regmap-i2c
}

# The guest's memory is a file, which must be executable. A container's /dev/shm is neither that nor large.
memory_folder() {
	local available options
	read -r available options < <(findmnt -nbo AVAIL,OPTIONS /dev/shm) || :
	[[ ${available:-0} -gt 2000000000 && $options != *noexec* ]] && echo /dev/shm || echo "$work"
}

boot() {
	local arguments=(
		mem=256M rootfstype=hostfs rootflags=/ ro "dtb=$work/board.dtb" "uml_dir=$work"
		con=null ssl=null "con0=null,fd:3" loglevel=7 no_console_suspend printk.devkmsg=on
		# More loops than any processor makes in a tick, so that a delay is never too short.
		lpj=60000000
		"init=$root/build/bms-init" "work=$work"
	)
	[[ $real_time ]] || arguments+=(time-travel=inf-cpu)
	# A test reads its share of the log at its end, which in a long campaign is megabytes later.
	((timeout_s)) || arguments+=(log_buf_len=8M)
	[[ $terminal ]] && arguments+=("con1=fd:4,fd:5")
	# A random address-space layout adds up to a gigabyte to the memory that kmemleak scans.
	local fixed_layout=(setarch -R)
	setarch -R true 2>/dev/null || fixed_layout=()
	TMPDIR=$(memory_folder) setsid timeout -s KILL "$timeout_s" \
		"${fixed_layout[@]}" "$kernel/linux" "${arguments[@]}" \
		4<&0 5>&1 </dev/null >>"$work/log" 2>&1 3>&1 &
	guest=$!
}
