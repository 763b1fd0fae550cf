# SPDX-License-Identifier: GPL-2.0-only
# shellcheck shell=sh disable=SC2154
# The guest's side of readme.sh, on the board all-chips and with --bare.

fail() {
	echo "$*" >&2
	exit 1
}

sudo() { "$@"; }
loaded() { cut -d' ' -f1 /proc/modules; }

# unload_down_to MODULE
unload_down_to() {
	for module in $(loaded); do
		[ "$module" = "$1" ] && return
		rmmod "$module" || exit
	done
}

# lines_for CHIP
lines_for() { echo "$loading" | sed "s/sh367309/$1/g"; }

# Debian's kernel has BusyBox beside it, and its own modules on a share.
if [ -x /bin/busybox ]; then
	busybox --install -s /bin
	mkdir /lib/modules
	mount -t 9p -o trans=virtio,ro modules /lib/modules || exit
fi

# A checkout after `make`
mkdir -p /run/checkout/build
cd /run/checkout || exit
ln -s "$(command -v bmsctl)" build
for file in $files; do
	mkdir -p "${file%/*}"
	ln -s "$BMS_MODULES/${file##*/}" "$file"
done

newest=$(loaded | sed -n 1p)
echo "Loaded at the start: $(loaded | xargs)"

insmod kernel/core/bms-core.ko 2>/dev/null && insmod kernel/chips/jw3902/jw3902.ko 2>/dev/null &&
	fail "insmod alone works here, so this shows nothing"
unload_down_to "$newest"

for folder in kernel/chips/*; do
	chip=${folder##*/}
	said=$(eval "$(lines_for "$chip")" 2>&1)
	[ -z "$said" ] || fail "$chip: $said"
	[ -e "/sys/module/$chip/initstate" ] || fail "$chip was not loaded"
	echo "$chip is loaded"
	unload_down_to "$newest"
done

# Now with chips to find. The bridge comes only now because it uses IIO, and would hide its absence.
modprobe -q industrialio
insmod "$BMS_MODULES/bms-bridge.ko" && bms-sim serve || exit
# The EEPROM's supply has waited for the bridge's pins.
sleep 1
said=$(eval "$block" 2>&1) || fail "$said"
echo "$said"
echo "$said" | grep -q '^POWER_SUPPLY_VOLTAGE_NOW=5[0-9]\{7\}$' || fail "the pack's voltage is missing"
[ "$(bms-sim get violations)" = 0 ] || fail "$(bms-sim violations)"
