# SPDX-License-Identifier: GPL-2.0-only
target_sources(${program} PRIVATE ${PROJECT_SOURCE_DIR}/kernel/chips/sh367309/codec.c
  ${PROJECT_SOURCE_DIR}/kernel/core/math/ntc-curve.c)
target_link_libraries(${program} PRIVATE bms)

# The policy, with stand-ins for the kernel headers that only it needs.
file(GLOB policy_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/kernel/core/policy/*.c)
target_sources(${program} PRIVATE ${policy_sources})
target_include_directories(${program} SYSTEM PRIVATE ${folder}/include)
