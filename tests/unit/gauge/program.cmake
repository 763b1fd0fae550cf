# SPDX-License-Identifier: GPL-2.0-only
target_link_libraries(${program} PRIVATE bms)
# Some tests simulate a month.
set_source_files_properties(${folder}/rig.cpp PROPERTIES COMPILE_OPTIONS -O1)
