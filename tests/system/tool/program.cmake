# SPDX-License-Identifier: GPL-2.0-only
add_dependencies(${program} cells)
target_compile_definitions(${program} PRIVATE EXAMPLE_CELLS="$<TARGET_FILE:cells>")
target_link_libraries(${program} PRIVATE nlohmann_json::nlohmann_json)
