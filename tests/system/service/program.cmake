# SPDX-License-Identifier: GPL-2.0-only
target_link_libraries(${program} PRIVATE nlohmann_json::nlohmann_json)
