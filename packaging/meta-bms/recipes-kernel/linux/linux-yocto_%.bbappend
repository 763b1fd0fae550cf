# SPDX-License-Identifier: GPL-2.0-only
require linux-bms-config.inc
