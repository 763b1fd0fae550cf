# SPDX-License-Identifier: GPL-2.0-only
find_library(FDT_LIBRARY fdt REQUIRED)

file(GLOB_RECURSE model_sources CONFIGURE_DEPENDS *.cpp)
file(GLOB program_sources CONFIGURE_DEPENDS program/*.cpp)
list(REMOVE_ITEM model_sources ${program_sources})

# An object library, because nothing refers to a chip that registers itself.
add_library(bms-sim-models OBJECT ${model_sources})
target_include_directories(bms-sim-models PUBLIC ${CMAKE_CURRENT_SOURCE_DIR}/..)
target_link_libraries(bms-sim-models PUBLIC fmt::fmt ${FDT_LIBRARY})

add_executable(bms-sim ${program_sources})
target_link_libraries(bms-sim PRIVATE bms-sim-models)

group_sources_by_folder(bms-sim-models)
group_sources_by_folder(bms-sim)
