# SPDX-License-Identifier: GPL-2.0-only
SUMMARY = "Battery-management drivers and bmsctl"

PACKAGE_ARCH = "${MACHINE_ARCH}"

inherit packagegroup

RDEPENDS:${PN} = "bmsctl linux-bms-modules"
