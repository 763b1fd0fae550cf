# SPDX-License-Identifier: GPL-2.0-only
SUMMARY = "Read, configure and calibrate battery packs"
DESCRIPTION = "bmsctl, its library, and what keeps calibration and gauge state across reboots."

require linux-bms.inc

DEPENDS = "cli11 fmt libeigen libiio nlohmann-json"

inherit cmake pkgconfig bash-completion systemd update-rc.d

EXTRA_OECMAKE = "-DBUILD_TESTING=OFF -DBMS_INSTALL_DKMS=OFF -DBMS_UDEV_DIR=${nonarch_base_libdir}/udev/rules.d"

PACKAGECONFIG ??= "${@bb.utils.filter('DISTRO_FEATURES', 'systemd sysvinit', d)}"
PACKAGECONFIG[systemd] = "-DBMS_SYSTEMD_DIR=${systemd_system_unitdir},-DBMS_SYSTEMD_DIR="
PACKAGECONFIG[sysvinit] = "-DBMS_INIT_DIR=${INIT_D_DIR},-DBMS_INIT_DIR="

SYSTEMD_SERVICE:${PN} = "bms-state.service"
INITSCRIPT_NAME = "bms-state"

FILES:${PN} += "${systemd_system_unitdir}"
