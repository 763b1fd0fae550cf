# SPDX-License-Identifier: GPL-2.0-only
target_sources(${program} PRIVATE ${PROJECT_SOURCE_DIR}/tests/sim/program/commands.cpp)
target_link_libraries(${program} PRIVATE bms-sim-models nlohmann_json::nlohmann_json)
