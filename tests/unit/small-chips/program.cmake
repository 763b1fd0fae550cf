# SPDX-License-Identifier: GPL-2.0-only
target_sources(${program} PRIVATE
  ${PROJECT_SOURCE_DIR}/kernel/chips/jw3902/codec.c
  ${PROJECT_SOURCE_DIR}/kernel/chips/jw331x/codec.c)
target_include_directories(${program} PRIVATE ${CMAKE_CURRENT_LIST_DIR}/include)
target_link_libraries(${program} PRIVATE bms)
