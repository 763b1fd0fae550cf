# SPDX-License-Identifier: GPL-2.0-only
target_sources(${program} PRIVATE ${library}/calibration/record.cpp)
