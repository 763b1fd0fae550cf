# SPDX-License-Identifier: GPL-2.0-only
target_link_libraries(${program} PRIVATE bms)
