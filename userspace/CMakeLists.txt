# SPDX-License-Identifier: GPL-2.0-only
find_package(PkgConfig REQUIRED)
pkg_check_modules(libiio REQUIRED IMPORTED_TARGET libiio<1.0)
find_package(CLI11 REQUIRED)

# The kernel's own arithmetic, compiled against the stand-in headers of portable/.
file(GLOB kernel_sources CONFIGURE_DEPENDS
  ${PROJECT_SOURCE_DIR}/kernel/core/gauge/*.c
  ${PROJECT_SOURCE_DIR}/kernel/core/math/*.c)
file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS lib/src/*.cpp)
add_library(bms STATIC ${library_sources} ${kernel_sources})
target_include_directories(bms PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/lib/include>
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/lib/src>
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/portable>
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/kernel>)
target_link_libraries(bms
  PUBLIC fmt::fmt $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>
  PRIVATE PkgConfig::libiio)
target_compile_features(bms INTERFACE cxx_std_20)

file(GLOB_RECURSE tool_sources CONFIGURE_DEPENDS bmsctl/*.cpp)
add_executable(bmsctl ${tool_sources})
target_link_libraries(bmsctl PRIVATE bms CLI11::CLI11)
target_compile_definitions(bmsctl PRIVATE BMS_VERSION="${PROJECT_VERSION}")

# bmsctl has to fit small boards. Only reading recordings and the gauge need speed.
if(NOT BMS_SANITIZE AND NOT CMAKE_BUILD_TYPE STREQUAL "Debug")
  set(small_sources ${library_sources} ${tool_sources})
  list(FILTER small_sources EXCLUDE REGEX "/lib/src/(gauge|text)/")
  set_source_files_properties(${small_sources} PROPERTIES COMPILE_OPTIONS -Os)
endif()

file(GLOB example_sources CONFIGURE_DEPENDS examples/*.cpp)
foreach(source IN LISTS example_sources)
  get_filename_component(example ${source} NAME_WE)
  add_executable(${example} EXCLUDE_FROM_ALL ${source})
  target_link_libraries(${example} PRIVATE bms)
endforeach()
