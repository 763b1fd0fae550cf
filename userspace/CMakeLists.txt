# SPDX-License-Identifier: GPL-2.0-only
find_package(PkgConfig REQUIRED)
pkg_check_modules(libiio REQUIRED IMPORTED_TARGET libiio<1.0)
find_package(CLI11 REQUIRED)

# What the library and bmsctl share. It is part of libbms.a, but its headers are not installed.
add_library(bms-support OBJECT
  support/os/atomic_file.cpp support/os/clock.cpp
  support/text/comments.cpp support/text/escape.cpp support/text/json.cpp support/text/number_list.cpp
  support/text/quantity.cpp support/text/strings.cpp support/text/text_file.cpp support/text/utf8.cpp)
target_include_directories(bms-support PUBLIC support lib/include)
target_link_libraries(bms-support PUBLIC fmt::fmt nlohmann_json::nlohmann_json)

# The library's private headers, and the kernel's with the stand-ins of portable/. Only tests may link this too.
add_library(bms-internals INTERFACE)
target_include_directories(bms-internals INTERFACE lib/src support portable ${PROJECT_SOURCE_DIR}/kernel)
target_link_libraries(bms-internals INTERFACE nlohmann_json::nlohmann_json)

set(core ${PROJECT_SOURCE_DIR}/kernel/core)
add_library(bms STATIC $<TARGET_OBJECTS:bms-support>
  ${core}/gauge/anchor.c
  ${core}/gauge/builtin.c
  ${core}/gauge/cells.c
  ${core}/gauge/display.c
  ${core}/gauge/filter.c
  ${core}/gauge/fixed.c
  ${core}/gauge/full.c
  ${core}/gauge/generic.c
  ${core}/gauge/guess.c
  ${core}/gauge/health.c
  ${core}/gauge/kalman.c
  ${core}/gauge/load.c
  ${core}/gauge/meter.c
  ${core}/gauge/model.c
  ${core}/gauge/range.c
  ${core}/gauge/report.c
  ${core}/gauge/resume.c
  ${core}/gauge/review.c
  ${core}/gauge/state.c
  ${core}/gauge/wires.c
  ${core}/math/ntc.c
  lib/src/calibration/calibrate.cpp lib/src/calibration/correction.cpp lib/src/calibration/input.cpp
  lib/src/calibration/measure.cpp lib/src/calibration/record.cpp lib/src/calibration/shelf.cpp
  lib/src/charger/blocked_path.cpp lib/src/charger/charger.cpp lib/src/charger/check.cpp
  lib/src/charger/setpoint.cpp lib/src/charger/words.cpp
  lib/src/doctor/checks.cpp lib/src/doctor/diagnose.cpp lib/src/doctor/wires.cpp
  lib/src/doctor/tree.cpp lib/src/pack/thermistor.cpp
  lib/src/eeprom/chemistry.cpp
  lib/src/eeprom/codec.cpp lib/src/eeprom/device.cpp lib/src/eeprom/doctor.cpp lib/src/eeprom/fields.cpp
  lib/src/eeprom/files.cpp lib/src/eeprom/image.cpp lib/src/eeprom/journal.cpp lib/src/eeprom/plan.cpp
  lib/src/eeprom/presets.cpp lib/src/eeprom/profile.cpp lib/src/eeprom/rules.cpp lib/src/eeprom/settings.cpp
  lib/src/eeprom/dumps.cpp
  lib/src/eeprom/api/convert.cpp lib/src/eeprom/api/read.cpp lib/src/eeprom/api/write.cpp
  lib/src/gauge/cell_model.cpp lib/src/gauge/clock.cpp lib/src/gauge/columns.cpp lib/src/gauge/drawing.cpp
  lib/src/gauge/charge_thresholds.cpp lib/src/gauge/own_file.cpp lib/src/gauge/learn.cpp
  lib/src/gauge/placement.cpp lib/src/gauge/prior.cpp lib/src/gauge/unknowns.cpp
  lib/src/gauge/fit.cpp lib/src/gauge/least_squares.cpp lib/src/gauge/model_file.cpp
  lib/src/gauge/pack_gauge.cpp lib/src/gauge/recording.cpp lib/src/gauge/replay.cpp lib/src/gauge/solver.cpp
  lib/src/gauge/state.cpp lib/src/gauge/trace.cpp lib/src/gauge/words.cpp
  lib/src/gauge/layout.cpp lib/src/gauge/number_format.cpp lib/src/gauge/ocv_table.cpp lib/src/gauge/sheet.cpp
  lib/src/gauge/timeline.cpp
  lib/src/history/archive.cpp lib/src/history/drawing.cpp lib/src/history/format.cpp
  lib/src/history/history.cpp lib/src/history/keeper.cpp lib/src/history/ledger.cpp
  lib/src/history/line_log.cpp lib/src/history/observation.cpp lib/src/history/tally.cpp
  lib/src/history/trip_value.cpp lib/src/history/words.cpp
  lib/src/service/balance_file.cpp lib/src/service/config.cpp lib/src/service/learner.cpp
  lib/src/service/memory.cpp lib/src/service/notices.cpp lib/src/service/nut.cpp lib/src/service/recorder.cpp
  lib/src/service/run_folder.cpp lib/src/service/service.cpp lib/src/service/shutdown.cpp
  lib/src/service/steering.cpp lib/src/service/steward.cpp lib/src/service/uevents.cpp
  lib/src/pack/balance.cpp lib/src/pack/cells.cpp lib/src/pack/channel.cpp lib/src/pack/events.cpp
  lib/src/pack/faults.cpp lib/src/pack/fets.cpp lib/src/pack/iio.cpp lib/src/pack/metrics.cpp
  lib/src/pack/pack.cpp lib/src/pack/samples.cpp lib/src/pack/scan_stream.cpp lib/src/pack/settings.cpp
  lib/src/pack/status.cpp lib/src/pack/sysfs.cpp lib/src/pack/warm_up.cpp
  lib/src/pack/limits.cpp lib/src/pack/power_off.cpp
  lib/src/replacement/replacement.cpp
  lib/src/selftest/balance.cpp lib/src/selftest/bench.cpp lib/src/selftest/charger.cpp lib/src/selftest/chip.cpp
  lib/src/selftest/current.cpp lib/src/selftest/evidence.cpp lib/src/selftest/link.cpp
  lib/src/selftest/protections.cpp lib/src/selftest/report.cpp lib/src/selftest/run.cpp
  lib/src/selftest/sensors.cpp
  lib/src/store/stored_file.cpp lib/src/store/volatility.cpp)
target_include_directories(bms PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/lib/include>)
target_link_libraries(bms PUBLIC fmt::fmt PRIVATE PkgConfig::libiio $<BUILD_INTERFACE:bms-internals>)
target_compile_features(bms INTERFACE cxx_std_20)
target_compile_definitions(bms PRIVATE BMS_STATE_DIR="${BMS_STATE_DIR}")

# It sees the installed headers and support/, and nothing else of the library.
add_executable(bmsctl
  bmsctl/main.cpp
  bmsctl/cli/fixture.cpp bmsctl/commands/selftest.cpp
  bmsctl/cli/arguments.cpp bmsctl/cli/completion.cpp bmsctl/cli/full_screen.cpp bmsctl/cli/help.cpp
  bmsctl/cli/interrupt.cpp bmsctl/cli/manual.cpp bmsctl/cli/parser.cpp bmsctl/cli/run_limit.cpp
  bmsctl/cli/output.cpp bmsctl/cli/terminal.cpp bmsctl/cli/tree.cpp
  bmsctl/commands/balance.cpp bmsctl/commands/calibrate.cpp bmsctl/commands/calibrate_guided.cpp
  bmsctl/commands/calibrate_stored.cpp bmsctl/commands/charger.cpp bmsctl/commands/doctor.cpp
  bmsctl/commands/events.cpp bmsctl/commands/faults.cpp bmsctl/commands/fet.cpp bmsctl/commands/gauge.cpp
  bmsctl/commands/gauge_recordings.cpp bmsctl/commands/list.cpp bmsctl/commands/log.cpp
  bmsctl/commands/metrics.cpp bmsctl/commands/status.cpp bmsctl/commands/watch.cpp
  bmsctl/commands/replace_pack.cpp
  bmsctl/commands/history.cpp bmsctl/commands/service.cpp bmsctl/view/history_view.cpp
  bmsctl/commands/eeprom/common.cpp bmsctl/commands/eeprom/diff.cpp bmsctl/commands/eeprom/dump.cpp
  bmsctl/commands/eeprom/show.cpp bmsctl/commands/eeprom/write.cpp
  bmsctl/view/balance_view.cpp bmsctl/view/calibration_view.cpp bmsctl/view/cell_view.cpp
  bmsctl/view/charger_view.cpp bmsctl/view/gauge_view.cpp bmsctl/view/pack_report.cpp
  bmsctl/view/status_json.cpp bmsctl/view/status_view.cpp bmsctl/view/values.cpp)
target_include_directories(bmsctl PRIVATE support)
target_link_libraries(bmsctl PRIVATE bms CLI11::CLI11 nlohmann_json::nlohmann_json)
target_compile_definitions(bmsctl PRIVATE BMS_VERSION="${PROJECT_VERSION}" BMS_STATE_DIR="${BMS_STATE_DIR}")

foreach(target bms-support bms bmsctl)
  group_sources_by_folder(${target})
endforeach()

foreach(example cells station trips)
  add_executable(${example} EXCLUDE_FROM_ALL examples/${example}.cpp)
  target_link_libraries(${example} PRIVATE bms)
endforeach()
