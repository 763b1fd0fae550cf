# SPDX-License-Identifier: GPL-2.0-only
require recipes-kernel/linux/linux-bms-config-if-wanted.inc
