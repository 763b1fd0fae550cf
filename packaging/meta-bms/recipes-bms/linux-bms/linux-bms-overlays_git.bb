# SPDX-License-Identifier: GPL-2.0-only
SUMMARY = "Example device-tree overlays for a battery pack on a Raspberry Pi"
DESCRIPTION = "They describe example packs: change cells, shunt and thresholds before use."

require linux-bms.inc

INHIBIT_DEFAULT_DEPS = "1"
DEPENDS = "dtc-native"
PACKAGE_ARCH = "${MACHINE_ARCH}"
B = "${WORKDIR}/build"

inherit deploy

do_configure[noexec] = "1"

do_compile() {
    for overlay in ${S}/packaging/overlays/*.dtso; do
        dtc -@ -I dts -O dtb -o ${B}/$(basename $overlay .dtso).dtbo $overlay
    done
}

do_install() {
    install -D -m 0644 -t ${D}/boot/overlays ${B}/*.dtbo
}

do_deploy() {
    install -D -m 0644 -t ${DEPLOYDIR}/linux-bms ${B}/*.dtbo
}
addtask deploy after do_compile before do_build

FILES:${PN} = "/boot/overlays"
