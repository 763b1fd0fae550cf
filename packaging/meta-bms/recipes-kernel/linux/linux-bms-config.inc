# SPDX-License-Identifier: GPL-2.0-only
# For another kernel recipe that takes fragments, put this in a bbappend of your own:
#   require recipes-kernel/linux/linux-bms-config.inc
FILESEXTRAPATHS:prepend := "${LINUX_BMS_CHECKOUT}/packaging/meta-bms/recipes-kernel/linux/files:"
SRC_URI:append = " file://linux-bms.cfg"
