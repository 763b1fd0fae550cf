# SPDX-License-Identifier: GPL-2.0-only
target_sources(${program} PRIVATE ${PROJECT_SOURCE_DIR}/kernel/chips/jw3370/codec.c)
target_link_libraries(${program} PRIVATE bms)
