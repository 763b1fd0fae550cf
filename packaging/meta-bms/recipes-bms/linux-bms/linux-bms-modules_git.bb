# SPDX-License-Identifier: GPL-2.0-only
SUMMARY = "Drivers for the SH367309, JW3370, JW3902, JW3312 and JW3313"
DESCRIPTION = "Each module is a kernel-module-* package of its own, and loads by its device-tree alias."

require linux-bms.inc

inherit module

MAKE_TARGETS = "modules"
