// SPDX-License-Identifier: GPL-2.0-only
#include "../cli/command.hpp"
#include "../cli/output.hpp"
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

/// A board without a calibration must not run on that of the one before it.
void start_uncalibrated(const Pack& pack, const Store& store) {
    if (store.serial.empty() || read_calibration(pack, store).channels.empty()) {
        return;
    }
    if (const auto kept = reset_calibration(pack, store)) {
        warn(fmt::format("board {} has no calibration. That of the board before it is kept as {}.",
                         quote(store.serial), printable(kept->string())));
    }
}

void run_apply(const Arguments& arguments) {
    const Pack pack = arguments.pack();
    const auto& files = arguments.operands();
    if (files.empty() && arguments.has("--if-stored") && !has_stored_calibration(pack, arguments.store())) {
        start_uncalibrated(pack, arguments.store());
        return;
    }
    try {
        const auto count = files.empty() ? apply_calibration(pack, arguments.store())
                                         : import_calibration(pack, files[0], arguments.store());
        fmt::print("Applied the calibration of {} to {}.\n", counted(count, "channel"),
                   printable(pack.label()));
    } catch (const InputError& error) {
        const char* hint = files.empty() ? " If the pack was replaced, run 'bmsctl replace-pack'." : "";
        throw InputError(fmt::format("{}\nNothing was applied.{}", error.what(), hint));
    }
}

void run_export(const Arguments& arguments) {
    const std::string content = export_calibration(arguments.battery(), arguments.store());
    write_output(arguments.text("--output"), content);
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
    .summary = "Give the driver the stored corrections, or those of a file",
    .details =
        "The driver forgets them when it is unloaded. A file that is damaged, newer or made for "
        "another pack or board is reported, kept and not applied. FILE is stored too, for the next boot.\n\n"
        "  bmsctl calibrate apply --serial B0417 B0417.json",
    .options = {{"--if-stored", "", "Succeed quietly if nothing is stored, as at boot"}},
    .operands = {"FILE", "What 'calibrate export' wrote on the station", 0, 1},
    .run = run_apply,
});

const Registration calibrate_export_command({
    .name = "calibrate export",
    .summary = "Print the stored calibration as a file for another computer",
    .details = "'calibrate apply FILE' takes it on the product.\n\n"
               "  bmsctl calibrate export --serial B0417 --output B0417.json",
    .options = {output_option},
    .run = run_export,
});

const Registration calibrate_reset_command({
    .name = "calibrate reset",
    .summary = "Remove all corrections, keeping the file as a backup",
    .run = run_reset,
});

} // namespace
} // namespace bms::cli
