# SPDX-License-Identifier: GPL-2.0-only
add_library(bms-guest STATIC files.cpp modules.cpp)
target_include_directories(bms-guest PUBLIC ${PROJECT_SOURCE_DIR}/tests)

add_executable(bms-init init/main.cpp init/command.cpp init/machine.cpp)
add_executable(bms-load load.cpp)
foreach(program bms-init bms-load)
  target_link_libraries(${program} PRIVATE bms-guest)
  # Loading shared libraries is slow in the guest.
  if(NOT BMS_SANITIZE)
    target_link_options(${program} PRIVATE -static)
  endif()
endforeach()
