# SPDX-License-Identifier: GPL-2.0-only
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_executable(bms-bench EXCLUDE_FROM_ALL ${sources})
target_link_libraries(bms-bench PRIVATE bms-test-support fmt::fmt)
group_sources_by_folder(bms-bench)
