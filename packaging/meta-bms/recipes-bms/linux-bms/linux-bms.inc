# SPDX-License-Identifier: GPL-2.0-only
LICENSE = "GPL-2.0-only"
LIC_FILES_CHKSUM = "file://LICENSE;md5=b234ee4d69f5fce4486a80fdaf4a4263"
PV = "0.2.0"

# The files as they are, so that an archive or a copy builds like a clone, and nothing is
# fetched. subdir makes the default S right in every release.
LINUX_BMS_SOURCES = "CMakeLists.txt Kbuild LICENSE Makefile kernel packaging userspace"
FILESPATH:prepend = "${LINUX_BMS_CHECKOUT}:"
SRC_URI = "${@' '.join('file://%s;subdir=${BP}' % name for name in d.getVar('LINUX_BMS_SOURCES').split())}"
