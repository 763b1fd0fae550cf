# SPDX-License-Identifier: GPL-2.0-only
# Everything that `cmake --install` puts in place.
include(CMakePackageConfigHelpers)

option(BMS_INSTALL_DKMS "Install the drivers' source for DKMS" ON)
set(BMS_UDEV_DIR lib/udev/rules.d CACHE STRING "Where the udev rule goes; empty for nowhere")
set(BMS_SYSTEMD_DIR lib/systemd/system CACHE STRING "Where the systemd units go; empty for nowhere")
set(BMS_INIT_DIR /etc/init.d CACHE STRING "Where the init script goes; empty for nowhere")

set(built ${CMAKE_CURRENT_BINARY_DIR})
set(tool ${PROJECT_SOURCE_DIR}/userspace/bmsctl)

# The pages in the checkout name the default folder, so that a cross build need not run bmsctl to make them.
function(install_manual page section)
  cmake_path(GET page FILENAME name)
  file(READ ${page} text)
  string(REPLACE "-" "\\-" folder ${BMS_STATE_DIR})
  string(REPLACE /var/lib/bmsctl ${folder} text "${text}")
  file(WRITE ${built}/${name} "${text}")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${page})
  install(FILES ${built}/${name} DESTINATION ${CMAKE_INSTALL_MANDIR}/man${section})
endfunction()

# bmsctl
install(TARGETS bmsctl)
install(FILES ${tool}/bmsctl.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions
  RENAME bmsctl)
install_manual(${tool}/bmsctl.1 1)
install(FILES prometheus/bms-alerts.yml system/service.conf DESTINATION ${CMAKE_INSTALL_DATADIR}/bmsctl)

# The library
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/bms)
install(TARGETS bms EXPORT bms-targets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT bms-targets NAMESPACE bms:: DESTINATION ${package_dir})
install(DIRECTORY ${PROJECT_SOURCE_DIR}/userspace/lib/include/bms TYPE INCLUDE)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/userspace/examples DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/libbms-dev)
write_basic_package_version_file(bms-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES library/bms-config.cmake ${built}/bms-config-version.cmake DESTINATION ${package_dir})
file(RELATIVE_PATH prefix_from_pkgconfig ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_PREFIX})
configure_file(library/bms.pc.in bms.pc @ONLY)
install(FILES ${built}/bms.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

# State across reboots, metrics and the service
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS system/sandbox.conf)
file(READ system/sandbox.conf sandbox)
string(REGEX REPLACE "^# SPDX[^\n]*\n|\n$" "" sandbox "${sandbox}")
set(services bms-state.service bms-restore@.service bms-save.service bms-metrics.service bmsctl.service)
foreach(name bms-state bms-state.init bmsctl.init 90-bms.rules ${services})
  configure_file(system/${name}.in ${name} @ONLY)
endforeach()
install(PROGRAMS ${built}/bms-state DESTINATION ${CMAKE_INSTALL_LIBEXECDIR})
install_manual(${CMAKE_CURRENT_SOURCE_DIR}/system/bms-state.8 8)
if(BMS_UDEV_DIR)
  install(FILES ${built}/90-bms.rules DESTINATION ${BMS_UDEV_DIR})
endif()
if(BMS_SYSTEMD_DIR)
  list(TRANSFORM services PREPEND ${built}/)
  install(FILES ${services} system/bms-save.timer system/bms-metrics.timer DESTINATION ${BMS_SYSTEMD_DIR})
endif()
if(BMS_INIT_DIR)
  install(PROGRAMS ${built}/bms-state.init DESTINATION ${BMS_INIT_DIR} RENAME bms-state)
  install(PROGRAMS ${built}/bmsctl.init DESTINATION ${BMS_INIT_DIR} RENAME bmsctl)
endif()

# The drivers' source
if(BMS_INSTALL_DKMS)
  set(source_dir src/linux-bms-${PROJECT_VERSION})
  file(GLOB folders RELATIVE ${PROJECT_SOURCE_DIR} CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/kernel/chips/*)
  set(index 0)
  foreach(folder kernel/core ${folders})
    get_filename_component(module ${folder} NAME)
    string(REGEX REPLACE "^core$" bms-core module ${module})
    string(APPEND dkms_modules "\nBUILT_MODULE_NAME[${index}]=\"${module}\"\n"
      "BUILT_MODULE_LOCATION[${index}]=\"${folder}\"\n"
      "DEST_MODULE_LOCATION[${index}]=\"/updates/dkms\"\n")
    math(EXPR index "${index} + 1")
  endforeach()
  configure_file(dkms/dkms.conf.in dkms.conf @ONLY)
  install(FILES ${built}/dkms.conf ${PROJECT_SOURCE_DIR}/Kbuild DESTINATION ${source_dir})
  install(DIRECTORY ${PROJECT_SOURCE_DIR}/kernel DESTINATION ${source_dir}
    FILES_MATCHING PATTERN *.c PATTERN *.h PATTERN Kbuild PATTERN *.mod.c EXCLUDE)
endif()
