// SPDX-License-Identifier: GPL-2.0-only
#include "../cli/command.hpp"
#include "../cli/terminal.hpp"
#include "../view/calibration_view.hpp"

#include "text/escape.hpp"
#include "text/strings.hpp"

#include <fmt/format.h>

namespace bms::cli {
namespace {

void run_calibrate_show(const Arguments& arguments) {
    const Pack pack = arguments.battery();

    if (pack.is_remote()) {
        warn("the stored calibration is on the pack's own machine; these are only the driver's corrections");
    }
    print_calibration(read_calibration(pack, arguments.store()), arguments.has("--json"));
}

void run_apply(const Arguments& arguments) {
    const Pack pack = arguments.pack();
    if (arguments.has("--if-stored") && !has_stored_calibration(pack, arguments.store())) {
        return;
    }
    try {
        const auto count = apply_calibration(pack, arguments.store());
        fmt::print("Applied the calibration of {} to {}.\n", counted(count, "channel"),
                   printable(pack.label()));
    } catch (const InputError& error) {
        throw InputError(fmt::format("{}\nNothing was applied.", error.what()));
    }
}

void run_reset(const Arguments& arguments) {
    const Pack pack = arguments.battery();
    const auto kept = reset_calibration(pack, arguments.store());
    fmt::print("{} is now uncalibrated.\n", printable(pack.label()));
    if (kept) {
        fmt::print("The earlier file is kept as {}.\n", printable(kept->string()));
    }
}

const Registration calibrate_show_command({
    .name = "calibrate show",
    .summary = "Show the corrections and how they were measured",
    .details = "With --json this is the production line's record.",
    .options = {json_option},
    .run = run_calibrate_show,
});

const Registration calibrate_apply_command({
    .name = "calibrate apply",
    .summary = "Give the stored corrections to the driver",
    .details = "The driver forgets them when it is unloaded. A file that is damaged, newer or made for "
               "another pack is reported, kept and not applied.",
    .options = {{"--if-stored", "", "Succeed quietly if nothing is stored, as at boot"}},
    .run = run_apply,
});

const Registration calibrate_reset_command({
    .name = "calibrate reset",
    .summary = "Remove all corrections, keeping the file as a backup",
    .run = run_reset,
});

} // namespace
} // namespace bms::cli
