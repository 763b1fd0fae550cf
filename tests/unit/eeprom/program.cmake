# SPDX-License-Identifier: GPL-2.0-only
target_link_libraries(${program} PRIVATE bms rapidcheck)
# The driver's own check of an image, which must agree with the library's.
target_sources(${program} PRIVATE
  ${PROJECT_SOURCE_DIR}/kernel/chips/sh367309/eeprom-check.c)
