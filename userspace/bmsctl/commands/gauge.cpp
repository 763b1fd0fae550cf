// SPDX-License-Identifier: GPL-2.0-only
// The commands for a pack's own gauge.
#include "../cli/command.hpp"
#include "../cli/terminal.hpp"
#include "../view/gauge_view.hpp"

#include "text/escape.hpp"
#include "text/strings.hpp"

#include <bms/gauge.hpp>
#include <fmt/format.h>

#include <algorithm>

namespace bms::cli {
namespace {

/// Chemistries are further apart than this at half charge, and cells of one chemistry are nearer.
constexpr double other_chemistry_v = 0.2;

void run_load(const Arguments& arguments) {
    const std::string name = arguments.operands().front();
    const auto builtin = CellModel::builtin(name);
    const CellModel model = builtin ? *builtin : CellModel::load(name);
    const Pack pack = arguments.pack();
    const double new_v = model.rest_voltage_v(50);
    const double present_v = read_cell_model(pack).rest_voltage_v(50);
    if (std::abs(new_v - present_v) > other_chemistry_v) {
        confirm(
            fmt::format("{} is half full at {:.2f} V, and the present model at {:.2f} V. The wrong chemistry "
                        "can show the pack as empty and power the computer off. Load it?",
                        printable(name), new_v, present_v),
            arguments.has("--yes"));
    }
    use_cell_model(pack, model);
    fmt::print("{} now uses {}.\n", printable(pack.label()), printable(name));

    fmt::print("It is kept as {}, for 'bmsctl gauge restore'.\n",
               printable(keep_cell_model(pack, arguments.store()).string()));
}

void run_save(const Arguments& arguments) {
    const Pack pack = arguments.pack();
    if (const auto path = has_gauge(pack) ? save_charge_thresholds(pack, arguments.store()) : std::nullopt) {
        fmt::print("Saved the charge thresholds as {}.\n", printable(path->string()));
    }
    const bool only_if_changed = arguments.has("--if-changed");
    if (only_if_changed && !has_gauge_state(pack)) {
        return;
    }
    const GaugeSaved saved = save_gauge(pack, {only_if_changed}, arguments.store());
    if (saved.restored_first) {
        fmt::print("The earlier state had not been restored, so that was done first.\n");
    }
    if (saved.set_aside) {
        warn(fmt::format("the earlier file was damaged or another pack's; it is kept as {}",
                         printable(saved.set_aside->string())));
    }
    fmt::print("{} {}.\n",
               saved.state_written ? "Saved the gauge's state as" : "Too little has changed to rewrite",
               printable(saved.state_file.string()));
    if (saved.model_file) {
        fmt::print("Saved the model as {}.\n", printable(saved.model_file->string()));
    }
}

void report_restore(const std::string& label, bool trusted) {
    if (trusted) {
        fmt::print("Restored the gauge of {}.\n", label);
    } else {
        fmt::print("The cells of {} contradict the saved charge, so that is not trusted. The cycle count and "
                   "the capacity are restored.\n",
                   label);
    }
}

void run_gauge_restore(const Arguments& arguments) {
    const Pack pack = arguments.pack();
    const std::string label = printable(pack.label());
    const bool only_if_stored = arguments.has("--if-stored");
    if (only_if_stored && !has_gauge(pack)) {
        return;
    }

    // Trouble with one file is no reason to do without the others.
    std::vector<std::string> refusals;
    std::vector<std::string> failures;
    const auto attempt = [&](const auto& restore) {
        try {
            restore();
        } catch (const InputError& error) {
            refusals.emplace_back(error.what());
        } catch (const Error& error) {
            failures.emplace_back(error.what());
        }
    };
    attempt([&] {
        if (restore_charge_thresholds(pack, arguments.store())) {
            fmt::print("Restored the charge thresholds of {}.\n", label);
        }
    });
    attempt([&] {
        if (restore_cell_model(pack, arguments.store())) {
            fmt::print("Restored the model of {}.\n", label);
        }
    });
    attempt([&] {
        if (!only_if_stored || has_saved_gauge_state(pack, arguments.store())) {
            report_restore(label, restore_gauge_state(pack, arguments.store()).charge_trusted);
        }
    });

    if (refusals.empty() && !failures.empty()) {
        throw Error(join(failures, "\n"));
    }
    std::ranges::for_each(failures, warn);
    if (!refusals.empty()) {
        throw InputError(fmt::format("{}\n{} kept and not applied.", join(refusals, "\n"),
                                     refusals.size() == 1 ? "The file is" : "The files are"));
    }
}

void run_gauge_reset(const Arguments& arguments) {
    const Pack pack = arguments.pack();
    const auto kept = reset_gauge(pack, arguments.store());
    fmt::print("The gauge of {} has forgotten the pack, and starts from the cells' voltage.\n",
               printable(pack.label()));
    if (kept) {
        fmt::print("The saved state is kept as {}.\n", printable(kept->string()));
    }
}

const Registration gauge_command({
    .name = "gauge",
    .summary = "See and tune the fuel gauge",
});

const Registration gauge_show_command({
    .name = "gauge show",
    .summary = "Show what the gauge has learned, and each cell's charge",
    .details = "Margins are two standard deviations. A cell's margins are against the other cells.",
    .options = {json_option},
    .run = [](const Arguments& arguments) { print_gauge(arguments.pack(), arguments.has("--json")); },
});

const Registration gauge_load_command({
    .name = "gauge load",
    .summary = "Give a cell model to the driver, and keep it for the next boot",
    .details = "To go back to the device tree's model, delete the kept file and reload the driver.\n"
               "\n"
               "  bmsctl gauge load cell.json",
    .options = {yes_option},
    .operands = {"MODEL", "A file from 'gauge learn' or 'gauge fit', or lfp, nmc or nca", 1, 1},
    .run = run_load,
});

const Registration gauge_save_command({
    .name = "gauge save",
    .summary = "Keep the gauge's state for the next boot",
    .details = "The charge thresholds are kept too, and a model that was loaded at run time. An earlier file "
               "that is damaged or another pack's is set aside. One that has not been restored yet is "
               "restored first.",
    .options = {{"--if-changed", "", "For a periodic save: write only if something worthwhile has changed"}},
    .run = run_save,
});

const Registration gauge_restore_command({
    .name = "gauge restore",
    .summary = "Give the kept thresholds, model and state to the driver",
    .details = "A file that is damaged, newer or made for another pack is reported, kept and not applied. A "
               "charge that the cells' voltage contradicts is not trusted.",
    .options = {{"--if-stored", "", "Do nothing if nothing is kept, or the pack has no gauge"}},
    .run = run_gauge_restore,
});

const Registration gauge_reset_command({
    .name = "gauge reset",
    .summary = "Have the gauge forget the pack, as after a change of cells",
    .details =
        "The charge, the health and the cycle count start afresh, and the saved state is set aside. The "
        "model and the charge thresholds stay.",
    .run = run_gauge_reset,
});

} // namespace
} // namespace bms::cli
