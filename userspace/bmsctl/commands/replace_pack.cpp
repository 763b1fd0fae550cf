// SPDX-License-Identifier: GPL-2.0-only
#include "../cli/command.hpp"
#include "../cli/terminal.hpp"

#include "text/escape.hpp"
#include "text/strings.hpp"

#include <bms/doctor.hpp>
#include <bms/replacement.hpp>
#include <fmt/format.h>

namespace bms::cli {
namespace {

/// Prints what needs attention, and returns how many problems there are.
std::size_t report_findings(const Pack& pack, const Store& store) {
    std::size_t problem_count = 0;
    for (const Finding& finding : diagnose(pack, store)) {
        const bool is_problem = finding.severity == Severity::problem;
        if (is_problem || finding.severity == Severity::warning) {
            fmt::print("{}", wrapped(fmt::format("{} ({}): {}. {}", is_problem ? "Problem" : "Warning",
                                                 finding.check, finding.message, finding.remedy)));
        }
        problem_count += is_problem ? 1 : 0;
    }
    return problem_count;
}

void run_replace_pack(const Arguments& arguments) {
    const Pack pack = arguments.battery();
    const Store store = arguments.store();
    const std::string label = printable(pack.label());
    confirm(fmt::format("Forget the calibration and all that was learned of {}?", label),
            arguments.has("--yes"));

    const Replacement result = replace_pack(pack, arguments.text("--calibration"), store);
    for (const auto& file : result.kept_files) {
        fmt::print("Kept: {}\n", printable(file.string()));
    }
    if (const std::size_t problem_count = report_findings(pack, store); problem_count != 0) {
        throw Error(fmt::format("the old pack is forgotten, but the new one has {}",
                                counted(problem_count, "problem")));
    }
    fmt::print("{} is in service, with {} calibrated.\n", label,
               counted(result.calibrated_channels, "channel"));
}

const Registration replace_pack_command({
    .name = "replace-pack",
    .summary = "Take a new pack into service in place of the old one",
    .details =
        "It forgets the old pack's calibration, gauge state, history, faults and programming runs, and keeps "
        "their "
        "files under other names. It applies the new pack's calibration, and checks the pack as 'doctor' "
        "does. It never writes the EEPROM.\n"
        "\n"
        "  bmsctl replace-pack --serial B0417 --calibration B0417.json",
    .options = {{"--calibration", "FILE", "The new pack's, from 'calibrate export'"}, yes_option},
    .run = run_replace_pack,
});

} // namespace
} // namespace bms::cli
