# SPDX-License-Identifier: GPL-2.0-only
find_library(FDT_LIBRARY fdt)
if(NOT FDT_LIBRARY)
  message(STATUS "libfdt is missing, so the simulator and the tests are left out")
  return()
endif()

add_subdirectory(sim)
add_subdirectory(vm/guest)

# What tests/vm/run puts on the guest's PATH.
add_custom_target(guest-programs)
add_dependencies(guest-programs bmsctl bms-sim bms-init bms-load)

# The demo needs only the simulator.
find_package(GTest)
find_package(rapidcheck QUIET)
if(NOT GTest_FOUND OR NOT rapidcheck_FOUND)
  message(STATUS "GoogleTest or RapidCheck is missing, so the test programs are left out")
  return()
endif()

add_subdirectory(system/support)
add_subdirectory(bench)

# A folder of unit/ is the program unit-FOLDER, and one of system/ is system-FOLDER.
function(add_test_programs kind)
  file(GLOB entries CONFIGURE_DEPENDS LIST_DIRECTORIES true ${kind}/*)
  add_custom_target(${kind}-tests)
  foreach(folder IN LISTS entries)
    get_filename_component(name ${folder} NAME)
    file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cpp)
    if(NOT sources OR name STREQUAL "support")
      continue()
    endif()
    add_executable(${kind}-${name} EXCLUDE_FROM_ALL ${sources})
    target_include_directories(${kind}-${name} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR} ${kind})
    # The tests' own code is not worth optimising.
    target_compile_options(${kind}-${name} PRIVATE -O0)
    target_link_libraries(${kind}-${name} PRIVATE GTest::gmock GTest::gtest_main fmt::fmt)
    if(kind STREQUAL "system")
      target_link_libraries(${kind}-${name} PRIVATE bms-test-support)
    endif()
    group_sources_by_folder(${kind}-${name})
    add_dependencies(${kind}-tests ${kind}-${name})
    # What else the program links is said beside its sources.
    set(program ${kind}-${name})
    include(${folder}/program.cmake OPTIONAL)
    # A test of the library may look inside it.
    get_target_property(libraries ${program} LINK_LIBRARIES)
    if("bms" IN_LIST libraries)
      target_link_libraries(${program} PRIVATE bms-internals)
    endif()
  endforeach()
endfunction()

add_test_programs(unit)
add_test_programs(system)

# Never built: fuzz/ is a project of its own. This tells clang-tidy how to read its files.
file(GLOB fuzz_sources CONFIGURE_DEPENDS fuzz/*.cpp)
add_library(fuzz-sources OBJECT EXCLUDE_FROM_ALL ${fuzz_sources})
target_link_libraries(fuzz-sources PRIVATE bms bms-internals)
set_target_properties(fuzz-sources PROPERTIES UNITY_BUILD OFF)
