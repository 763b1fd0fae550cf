# SPDX-License-Identifier: GPL-2.0-only
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(bms-test-support STATIC EXCLUDE_FROM_ALL ${sources})
target_include_directories(bms-test-support PUBLIC ..)
target_compile_options(bms-test-support PRIVATE -O0)
target_link_libraries(bms-test-support PUBLIC bms-guest GTest::gmock fmt::fmt)
group_sources_by_folder(bms-test-support)
