# SPDX-License-Identifier: GPL-2.0-only
foreach(source envelope fault-info readings sag settings)
  target_sources(${program} PRIVATE ${PROJECT_SOURCE_DIR}/kernel/core/policy/${source}.c)
endforeach()
target_include_directories(${program} SYSTEM PRIVATE ${folder}/../core/include)
target_link_libraries(${program} PRIVATE bms-internals bms-sim-models)
