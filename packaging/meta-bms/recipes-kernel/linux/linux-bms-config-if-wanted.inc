# SPDX-License-Identifier: GPL-2.0-only
require ${@'linux-bms-config.inc' if bb.utils.to_boolean(d.getVar('LINUX_BMS_KERNEL_CONFIG')) else ''}
