# SPDX-License-Identifier: GPL-2.0-only
SUMMARY = "Read, configure and calibrate battery packs"
DESCRIPTION = "bmsctl, its library, and what keeps calibration and gauge state across reboots."

require linux-bms.inc

SRC_URI += "file://bms-modules;subdir=${BP}"

DEPENDS = "cli11 fmt libiio nlohmann-json"

inherit cmake pkgconfig bash-completion systemd update-rc.d

# Calibration, EEPROM backups, gauge state and history. It must survive a reboot.
LINUX_BMS_STATE_DIR ?= "${localstatedir}/lib/bmsctl"

EXTRA_OECMAKE = "-DBUILD_TESTING=OFF -DBMS_INSTALL_DKMS=OFF -DBMS_INIT_DIR=${INIT_D_DIR}"
EXTRA_OECMAKE += "-DBMS_STATE_DIR=${LINUX_BMS_STATE_DIR}"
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
FILES:${PN}-service = "${systemd_system_unitdir}/bmsctl.service ${INIT_D_DIR}/bmsctl ${sysconfdir}/rc?.d/???bmsctl"

FILES:${PN} += "${systemd_system_unitdir}"

# BusyBox's init runs these links too, but the update-rc.d class makes them only for sysvinit.
do_install:append() {
    if ${@bb.utils.contains_any('DISTRO_FEATURES', 'systemd sysvinit', 'false', 'true', d)}; then
        install -m 0755 ${S}/bms-modules ${D}${INIT_D_DIR}
        install -d ${D}${sysconfdir}/rc5.d ${D}${sysconfdir}/rc6.d
        for link in rc5.d/S19bms-modules rc5.d/S20bms-state rc5.d/S21bmsctl rc6.d/K19bmsctl rc6.d/K20bms-state; do
            ln -s ../init.d/${link#rc?.d/???} ${D}${sysconfdir}/$link
        done
    fi
}
