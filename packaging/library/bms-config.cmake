# SPDX-License-Identifier: GPL-2.0-only
include(CMakeFindDependencyMacro)
find_dependency(fmt)
find_dependency(PkgConfig)
pkg_check_modules(libiio REQUIRED QUIET IMPORTED_TARGET libiio<1.0)
include(${CMAKE_CURRENT_LIST_DIR}/bms-targets.cmake)
