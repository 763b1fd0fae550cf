# SPDX-License-Identifier: GPL-2.0-only
SUMMARY = "Read, configure and calibrate battery packs"
DESCRIPTION = "bmsctl, its library, and what keeps calibration and gauge state across reboots."

require linux-bms.inc

DEPENDS = "cli11 fmt libiio nlohmann-json"

inherit cmake pkgconfig bash-completion systemd update-rc.d

EXTRA_OECMAKE = "-DBUILD_TESTING=OFF -DBMS_INSTALL_DKMS=OFF -DBMS_INIT_DIR=${INIT_D_DIR}"
EXTRA_OECMAKE += "-DBMS_UDEV_DIR=${nonarch_base_libdir}/udev/rules.d -DBMS_SYSTEMD_DIR=${systemd_system_unitdir}"

# The systemd class removes what the distribution's init system does not use.
SYSTEMD_PACKAGES = "${PN} ${PN}-service"
INITSCRIPT_PACKAGES = "${PN} ${PN}-service"
SYSTEMD_SERVICE:${PN} = "bms-state.service"
INITSCRIPT_NAME:${PN} = "bms-state"

# An image that installs this package starts the service at boot.
PACKAGE_BEFORE_PN = "${PN}-service"
RDEPENDS:${PN}-service = "${PN}"
SYSTEMD_SERVICE:${PN}-service = "bmsctl.service"
INITSCRIPT_NAME:${PN}-service = "bmsctl"
INITSCRIPT_PARAMS:${PN}-service = "defaults 21 19"
FILES:${PN}-service = "${systemd_system_unitdir}/bmsctl.service ${INIT_D_DIR}/bmsctl"

FILES:${PN} += "${systemd_system_unitdir}"
