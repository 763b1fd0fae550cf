# SPDX-License-Identifier: GPL-2.0-only
include(${PROJECT_SOURCE_DIR}/gauge.cmake)
