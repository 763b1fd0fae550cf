# SPDX-License-Identifier: GPL-2.0-only
add_executable(example-cells EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/userspace/examples/cells.cpp)
target_link_libraries(example-cells PRIVATE bms)
add_dependencies(${program} example-cells)
target_compile_definitions(${program} PRIVATE EXAMPLE_CELLS="$<TARGET_FILE:example-cells>")
target_link_libraries(${program} PRIVATE nlohmann_json::nlohmann_json)
