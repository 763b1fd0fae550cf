# SPDX-License-Identifier: GPL-2.0-only
LICENSE = "GPL-2.0-only"
LIC_FILES_CHKSUM = "file://LICENSE;md5=b234ee4d69f5fce4486a80fdaf4a4263"

# The commit that is checked out. destsuffix makes the default S right in every release.
SRC_URI = "git://${LINUX_BMS_CHECKOUT};protocol=file;usehead=1;nobranch=1;destsuffix=${BP}"
SRCREV = "${AUTOREV}"
PV = "0.1.0+git"
