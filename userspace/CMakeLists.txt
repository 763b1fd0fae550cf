# SPDX-License-Identifier: GPL-2.0-only
find_package(PkgConfig REQUIRED)
pkg_check_modules(libiio REQUIRED IMPORTED_TARGET libiio<1.0)
find_package(CLI11 REQUIRED)

# The kernel's own arithmetic, compiled against the stand-in headers of portable/.
file(GLOB kernel_sources CONFIGURE_DEPENDS
  ${PROJECT_SOURCE_DIR}/kernel/core/gauge/*.c
  ${PROJECT_SOURCE_DIR}/kernel/core/math/*.c)
file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS lib/src/*.cpp)
set(include_folders
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/lib/include>
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/lib/src>
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/portable>
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/kernel>)

# As one file, so that the fixed-point helpers are inlined: a replay spends a third of its time in them.
add_library(bms-arithmetic OBJECT ${kernel_sources})
target_include_directories(bms-arithmetic PRIVATE ${include_folders})
set_target_properties(bms-arithmetic PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)

# bmsctl has to fit small boards. Only reading recordings and the gauge need speed.
set(fast_sources ${library_sources})
list(FILTER fast_sources INCLUDE REGEX "/lib/src/(gauge|text)/[^/]*$")
list(REMOVE_ITEM library_sources ${fast_sources})
add_library(bms-fast OBJECT ${fast_sources})
target_include_directories(bms-fast PRIVATE ${include_folders})
target_link_libraries(bms-fast PRIVATE fmt::fmt nlohmann_json::nlohmann_json)

add_library(bms STATIC ${library_sources} $<TARGET_OBJECTS:bms-fast> $<TARGET_OBJECTS:bms-arithmetic>)
target_include_directories(bms PUBLIC ${include_folders})
target_link_libraries(bms
  PUBLIC fmt::fmt $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>
  PRIVATE PkgConfig::libiio)
target_compile_features(bms INTERFACE cxx_std_20)

file(GLOB_RECURSE tool_sources CONFIGURE_DEPENDS bmsctl/*.cpp)
add_executable(bmsctl ${tool_sources})
target_link_libraries(bmsctl PRIVATE bms CLI11::CLI11)
target_compile_definitions(bmsctl PRIVATE BMS_VERSION="${PROJECT_VERSION}")

if(NOT BMS_SANITIZE AND NOT CMAKE_BUILD_TYPE STREQUAL "Debug")
  target_compile_options(bms-arithmetic PRIVATE -O3)
  target_compile_options(bms-fast PRIVATE -O2)
  target_compile_options(bms PRIVATE -Os)
  target_compile_options(bmsctl PRIVATE -Os)
endif()
foreach(target bms-fast bms bmsctl)
  group_sources_by_folder(${target})
endforeach()

file(GLOB example_sources CONFIGURE_DEPENDS examples/*.cpp)
foreach(source IN LISTS example_sources)
  get_filename_component(example ${source} NAME_WE)
  add_executable(${example} EXCLUDE_FROM_ALL ${source})
  target_link_libraries(${example} PRIVATE bms)
endforeach()
