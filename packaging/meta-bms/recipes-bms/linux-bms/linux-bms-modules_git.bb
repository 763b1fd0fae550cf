# SPDX-License-Identifier: GPL-2.0-only
SUMMARY = "Drivers for the SH367309, JW3370, JW3902, JW3312 and JW3313"
DESCRIPTION = "Each module is a kernel-module-* package of its own, and loads by its device-tree alias."

require linux-bms.inc

inherit module

MAKE_TARGETS = "modules"

# A kernel recipe cannot see that an image recipe asks for the drivers.
do_configure:prepend() {
    if [ -z "${LINUX_BMS_KERNEL_CONFIG}" ]; then
        bbwarn 'The kernel may lack what the drivers need. Set LINUX_BMS_KERNEL_CONFIG = "1" in local.conf to add that, or "0" if you configure the kernel yourself.'
    fi
}
