#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only
# Usage: guest.sh INSTALLED FUNCTION [ARGUMENT...]
# The guest's side of the packaging tests. The folder above INSTALLED is /run/test here, and its
# state/ stands for the flash that outlasts a reboot.
set -euo pipefail

# The modules are those under INSTALLED if it has any, and otherwise the rig's.
install_files() {
	local modules=${MODPROBE_OPTIONS#-d }/lib
	[[ -d $1/lib/modules ]] && modules=$1/lib
	mkdir -p /run/test /var/lib/bmsctl "$1"/{lib,etc} "$1/../state"
	mount --bind "$1/.." /run/test
	mount --bind /run/test/state /var/lib/bmsctl
	cp -r "$1/etc" /
	cp -r "${0%/*}" /run/tests
	mkdir /run/modules
	cp -r "$modules/modules" /run/modules
	mount -t overlay none /usr -o "lowerdir=$1/usr:$BMS_GUEST_ROOT/usr:/usr"
	mount -t overlay none /usr/lib -o "lowerdir=/run/modules:$1/lib:$BMS_GUEST_ROOT/lib:/usr/lib"
	mount -t overlay none /usr/bin -o "lowerdir=$BMS_GUEST_ROOT/bin:/usr/bin"
	# Only bms-sim still comes from the checkout.
	cp "$(command -v bms-sim)" /run/tests
	export PATH=/usr/local/bin:/usr/bin:/usr/sbin:/run/tests
	hash -r
	unset MODPROBE_OPTIONS
}

load_by_alias() {
	modprobe "$(</sys/bus/i2c/devices/0-001a/modalias)"
	sleep 2
}

read_pack() {
	load_by_alias
	command -v bmsctl
	modinfo -n sh367309
	bmsctl status
	"$@"
}

# What a production line and a first day would leave behind.
calibrate_and_discharge() {
	bms-sim set cells=3.3V cell3.error=8mV
	sleep 2
	bmsctl calibrate voltage --cell 3 --reference 3.3V >&2
	bms-sim set cells=model current=-30A
	sleep 60
	bms-sim set current=0A
	sleep 2
}

report() {
	cat /sys/bus/iio/devices/iio:device0/in_voltage3-voltage2_calibbias \
		/sys/class/power_supply/*/charge_counter | xargs
}

# with_init_script STEP: a boot without systemd and udev.
with_init_script() {
	load_by_alias
	/etc/init.d/bms-state start >&2
	/etc/init.d/bms-state status
	"$1"
	report
	/etc/init.d/bms-state stop >&2
}

# with_systemd STEP: becomes systemd, with the installed units, udev, and none of the host's units.
with_systemd() {
	mkdir /run/units
	cp /run/tests/units/* /usr/lib/systemd/system/systemd-udevd{.service,-control.socket,-kernel.socket} \
		/usr/local/lib/systemd/system/bms* /run/units
	# Nothing that systemd starts can touch the host's /tmp.
	mount -t tmpfs none /tmp
	cd /
	SYSTEMD_UNIT_PATH=/run/units SYSTEMD_GENERATOR_PATH=/run/none SYSTEMD_ENVIRONMENT_GENERATOR_PATH=/run/none \
		exec /usr/lib/systemd/systemd --unit="test@$1.service" --log-target=kmsg --show-status=no
}

# test@.service runs this.
under_systemd() {
	udevadm trigger --action=add --subsystem-match=i2c
	for _ in {1..20}; do
		sleep 1
		systemctl --quiet is-active bms-state.service && break
	done
	"$1"
	report
}

# An hour passes, and then the power fails.
wait_for_the_hourly_save() {
	calibrate_and_discharge
	bms-sim set irq=lost
	echo 1 >/sys/bus/iio/devices/iio:device0/sampling_frequency || :
	sleep 3700
	cp -r /var/lib/bmsctl /run/test/state-after-an-hour
}

serve_beside_bms_state() {
	systemctl start bmsctl.service
	calibrate_and_discharge
}

# A second restore, by bms-state, would lose the discharge.
serve_before_bms_state() {
	load_by_alias
	/etc/init.d/bmsctl start
	sleep 3
	/etc/init.d/bmsctl status
	report
	bms-sim set current=-30A
	sleep 60
	bms-sim set current=0A
	sleep 2
	/etc/init.d/bms-state start >&2
	cat /sys/class/power_supply/pack0/charge_counter
	/etc/init.d/bmsctl stop
}

# The folder is another user's, as node_exporter's is, and the drop-in's does not exist yet.
write_metrics() {
	mount -t tmpfs none /home
	install -d -o nobody /var/lib/prometheus/node-exporter /home/exporter
	systemctl start bms-metrics.service
	mkdir /run/units/bms-metrics.service.d
	printf '[Service]\nEnvironment=OUTPUT=/home/exporter/text/bms.prom\n' >/run/units/bms-metrics.service.d/output.conf
	systemctl daemon-reload
	systemctl start bms-metrics.service
	grep '^bms_up' /var/lib/prometheus/node-exporter/bms.prom /home/exporter/text/bms.prom
}

# Runs a probe of what is allowed in place of each unit's program.
probe_the_sandboxes() {
	local unit
	for unit in bms-metrics bms-save bmsctl; do
		mkdir /run/units/$unit.service.d
		printf '[Service]\nType=oneshot\nRestart=no\nExecStart=\nExecStart=/run/tests/guest.sh - probe %s\n' $unit \
			>/run/units/$unit.service.d/probe.conf
	done
	systemctl daemon-reload
	systemctl start bms-metrics.service bms-save.service bmsctl.service
	cat /run/probe-*
}

probe() {
	local can=()
	[[ -w /sys/class/power_supply/pack0/charge_behaviour ]] && can+=(attributes)
	[[ -w /proc/sys/kernel/panic ]] && can+=(sysctl)
	[[ -w /etc/systemd ]] && can+=(units)
	[[ -e /dev/bms-bridge ]] && can+=(devices)
	mknod "/run/node-$1" c 1 3 2>/dev/null && can+=(mknod)
	echo "$1:" "${can[@]}" >"/run/probe-$1"
}

# The service's own command ends this boot, after an unmount that the whole machine must see.
run_the_pack_empty() {
	mkdir -p /etc/bmsctl /run/data
	install -d -o nobody -m 750 /run/nut
	mount -t tmpfs none /run/data
	cat >/etc/bmsctl/service.conf <<-'END'
		shutdown_command = umount /run/data && ! grep /run/data /proc/1/mounts && systemctl start poweroff.target --job-mode=replace-irreversibly --no-block && echo "$BMS_PACK" >/run/test/shut-down
		shutdown_charge = 49%
		nut = yes
	END
	systemctl start bmsctl.service
	sleep 3
	ls /run/nut
	bms-sim set current=-30A
	sleep 600
	echo "no shutdown"
}

reload_the_driver() {
	rmmod sh367309
	load_by_alias
	sleep 2
}

[[ $1 == - ]] || install_files "$1"
"${@:2}"
