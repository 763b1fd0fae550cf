// SPDX-License-Identifier: GPL-2.0-only
#include "check.hpp"

#include "doctor/checks.hpp"
#include "pack/faults.hpp"

namespace bms::cli {
namespace {

using Folder = const std::filesystem::path&;

bool is_silent(const Pack& pack) {
    return has_fault(active_faults(pack), "communication");
}

Findings skipped() {
    return {{Severity::note, "skipped while the chip does not answer"}};
}

const CheckRegistration bus_check({"bus", 10, [](const Pack& pack, Folder) {
                                       return check_bus(read_bus_counters(pack), is_silent(pack));
                                   }});
const CheckRegistration alarm_check({"alarm", 15,
                                     [](const Pack& pack, Folder) { return check_alarm(pack); }});
const CheckRegistration
    faults_check({"faults", 20, [](const Pack& pack, Folder) { return check_faults(read_status(pack)); }});
const CheckRegistration fets_check({"fets", 25, [](const Pack& pack, Folder) { return check_fets(pack); }});
const CheckRegistration cells_check({"cells", 30, [](const Pack& pack, Folder) {
                                         return is_silent(pack) ? skipped()
                                                                : check_cells(read_status(pack).cells);
                                     }});
const CheckRegistration sensors_check({"sensors", 40, [](const Pack& pack, Folder) {
                                           return is_silent(pack)
                                                      ? skipped()
                                                      : check_sensors(read_status(pack).temperatures);
                                       }});
const CheckRegistration balancing_check({"balancing", 50,
                                         [](const Pack& pack, Folder) { return check_balancing(pack); }});
const CheckRegistration
    calibration_check({.name = "calibration", .order = 90, .run = check_calibration, .local_only = true});

} // namespace
} // namespace bms::cli
