# SPDX-License-Identifier: GPL-2.0-only
cmake_minimum_required(VERSION 3.20)
project(cells CXX)

find_package(bms REQUIRED)
add_executable(cells cells.cpp)
target_link_libraries(cells PRIVATE bms::bms)
