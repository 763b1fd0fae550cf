# SPDX-License-Identifier: GPL-2.0-only
cmake_minimum_required(VERSION 3.20)
project(bms-examples CXX)

find_package(bms REQUIRED)
foreach(example cells station trips)
  add_executable(${example} ${example}.cpp)
  target_link_libraries(${example} PRIVATE bms::bms)
endforeach()
