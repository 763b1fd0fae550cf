# SPDX-License-Identifier: GPL-2.0-only
# A project of its own, as libFuzzer needs clang. tests/fuzz/run builds it.
cmake_minimum_required(VERSION 3.20)
project(linux-bms-fuzz LANGUAGES C CXX)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
get_filename_component(root ${PROJECT_SOURCE_DIR}/../.. ABSOLUTE)
set(library ${root}/userspace/lib/src)
set(support ${root}/userspace/support)

find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)

add_compile_options(-g1 -fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all)
add_link_options(-fsanitize=fuzzer,address,undefined)
include_directories(${root}/userspace/lib/include ${library} ${support} ${root}/userspace/portable ${root}/kernel)

# Only what the targets reach, as every file here is compiled a second time.
file(GLOB parser_sources CONFIGURE_DEPENDS ${support}/*/*.cpp ${library}/store/*.cpp)
add_library(parsers STATIC ${parser_sources}
  ${root}/kernel/core/math/ntc.c
  ${library}/eeprom/codec.cpp
  ${library}/eeprom/dumps.cpp
  ${library}/eeprom/fields.cpp
  ${library}/eeprom/files.cpp
  ${library}/eeprom/image.cpp
  ${library}/eeprom/plan.cpp
  ${library}/eeprom/presets.cpp
  ${library}/eeprom/profile.cpp
  ${library}/eeprom/rules.cpp)
target_link_libraries(parsers PUBLIC fmt::fmt nlohmann_json::nlohmann_json)
target_compile_definitions(parsers PRIVATE BMS_STATE_DIR="/var/lib/bmsctl")

# NAME.cpp is the target NAME. Further sources of the product go in NAME.cmake.
file(GLOB targets CONFIGURE_DEPENDS *.cpp)
foreach(source IN LISTS targets)
  get_filename_component(program ${source} NAME_WE)
  add_executable(${program} ${source})
  target_link_libraries(${program} PRIVATE parsers)
  include(${PROJECT_SOURCE_DIR}/${program}.cmake OPTIONAL)
endforeach()
