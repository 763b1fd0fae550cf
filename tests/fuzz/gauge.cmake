# SPDX-License-Identifier: GPL-2.0-only
# For the targets of the gauge.
if(NOT TARGET gauge)
  file(GLOB gauge_sources CONFIGURE_DEPENDS ${root}/kernel/core/gauge/*.c)
  foreach(name clock columns layout model_file number_format ocv_table recording replay sheet state timeline trace words)
    list(APPEND gauge_sources ${library}/gauge/${name}.cpp)
  endforeach()
  add_library(gauge STATIC ${gauge_sources})
  target_link_libraries(gauge PUBLIC parsers)
endif()
target_link_libraries(${program} PRIVATE gauge)
