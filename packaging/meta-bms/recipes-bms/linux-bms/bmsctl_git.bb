# SPDX-License-Identifier: GPL-2.0-only
SUMMARY = "Read, configure and calibrate battery packs"
DESCRIPTION = "bmsctl, its library, and what keeps calibration and gauge state across reboots."

require linux-bms.inc

DEPENDS = "cli11 fmt libiio nlohmann-json"

inherit cmake pkgconfig bash-completion systemd update-rc.d

EXTRA_OECMAKE = "-DBUILD_TESTING=OFF -DBMS_INSTALL_DKMS=OFF -DBMS_INIT_DIR=${INIT_D_DIR}"
EXTRA_OECMAKE += "-DBMS_UDEV_DIR=${nonarch_base_libdir}/udev/rules.d -DBMS_SYSTEMD_DIR=${systemd_system_unitdir}"

# The systemd class removes what the distribution's init system does not use.
SYSTEMD_SERVICE:${PN} = "bms-state.service"
INITSCRIPT_NAME = "bms-state"

FILES:${PN} += "${systemd_system_unitdir}"
