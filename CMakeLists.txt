# SPDX-License-Identifier: GPL-2.0-only
cmake_minimum_required(VERSION 3.20)
project(linux-bms VERSION 0.2.0 LANGUAGES C CXX)

option(BUILD_TESTING "Build the simulator and the tests" ON)
option(BMS_WERROR "Treat warnings as errors" OFF)
option(BMS_SANITIZE "Build with ASan and UBSan" OFF)
option(BMS_DEVELOPER "Use ccache and mold where installed, and with GCC 12 treat warnings as errors" OFF)

set(BMS_STATE_DIR /var/lib/bmsctl CACHE STRING "Where calibration, gauge state, backups and history are kept")
# It goes into C++, units and manual pages, each of which would need quotes of its own.
if(NOT BMS_STATE_DIR MATCHES "^(/[A-Za-z0-9_.+-]+)+/?$")
  message(FATAL_ERROR "BMS_STATE_DIR is '${BMS_STATE_DIR}'. Give an absolute path of letters, digits and _.+-")
endif()
string(REGEX REPLACE "/$" "" BMS_STATE_DIR ${BMS_STATE_DIR})

# A distribution gives flags of its own.
if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CXX_FLAGS)
  set(CMAKE_BUILD_TYPE Release)
endif()

if(BMS_DEVELOPER)
  find_program(BMS_CCACHE ccache)
  find_program(BMS_MOLD mold)
  if(BMS_CCACHE)
    set(CMAKE_C_COMPILER_LAUNCHER ${BMS_CCACHE})
    set(CMAKE_CXX_COMPILER_LAUNCHER ${BMS_CCACHE})
  endif()
  # Another compiler may not know mold, and its new warnings should not stop a user's build.
  if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND CMAKE_CXX_COMPILER_VERSION MATCHES "^12\\.")
    set(BMS_WERROR ON)
    if(BMS_MOLD AND NOT CMAKE_CROSSCOMPILING)
      add_link_options(-fuse-ld=mold)
    endif()
  endif()
endif()

set(CMAKE_C_STANDARD 11)
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

add_compile_options(-Wall -Wextra -Wshadow -Wno-missing-field-initializers -Wno-psabi)
if(BMS_WERROR)
  add_compile_options(-Werror)
endif()
if(BMS_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all)
  add_link_options(-fsanitize=address,undefined)
endif()

# With CMAKE_UNITY_BUILD a folder's files are compiled as one, so their private names must differ.
function(group_sources_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  get_target_property(sources ${target} SOURCES)
  list(FILTER sources INCLUDE REGEX "\\.c(pp)?$")
  foreach(source IN LISTS sources)
    cmake_path(GET source PARENT_PATH folder)
    cmake_path(GET folder FILENAME group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP "folder_${group}")
  endforeach()
endfunction()

include(GNUInstallDirs)
find_package(fmt REQUIRED)
find_package(nlohmann_json REQUIRED)

add_subdirectory(userspace)
add_subdirectory(packaging)
if(BUILD_TESTING)
  add_subdirectory(tests)
endif()
