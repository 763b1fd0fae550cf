// SPDX-License-Identifier: GPL-2.0-only
// The gauge's commands that need no pack.
#include "../cli/command.hpp"
#include "../cli/terminal.hpp"

#include "gauge/fit.hpp"
#include "gauge/model_file.hpp"
#include "gauge/replay.hpp"
#include "store/atomic_file.hpp"
#include "text/escape.hpp"
#include "text/strings.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace bms::cli {
namespace {

namespace fs = std::filesystem;
using namespace gauge;

constexpr Option invert_option{"--invert-current", "", "The recording counts discharge as positive"};

std::optional<double> within(const Arguments& arguments, std::string_view option, Unit unit, double low,
                             double high) {
    const auto value = arguments.quantity(option, unit);
    if (value && (*value < low || *value > high)) {
        throw InputError(fmt::format("{}: {} is outside {} to {}", option, format_quantity(*value, unit),
                                     format_quantity(low, unit), format_quantity(high, unit)));
    }
    return value;
}

std::optional<double> capacity_of(const Arguments& arguments) {
    return within(arguments, "--capacity", Unit::ampere_hour, min_capacity_ah, max_capacity_ah);
}

std::optional<double> initial_soc_of(const Arguments& arguments) {
    return within(arguments, "--initial-soc", Unit::percent, 0, 100);
}

Recording open_recording(const Arguments& arguments, const std::string& file, double capacity_ah) {
    return {LineReader(file), {capacity_ah, arguments.has(invert_option.name)}};
}

/// A glob that follows --output hands it a recording.
void refuse_to_lose_files(const Arguments& arguments) {
    std::vector<fs::path> taken(arguments.operands().begin(), arguments.operands().end());
    for (const std::string_view option : {"--output", "--svg", "--dts"}) {
        const auto name = arguments.text(option);
        if (!name) {
            continue;
        }
        std::error_code error;
        const auto is_same = [&](const fs::path& other) {
            return other == *name ||
                   (fs::is_regular_file(other, error) && fs::equivalent(other, *name, error));
        };
        if (std::ranges::any_of(taken, is_same)) {
            throw InputError(
                fmt::format("{}: {} is given twice, and would be overwritten", option, quote(*name)));
        }
        if (to_lower(fs::path(*name).extension().string()) == ".csv") {
            throw InputError(fmt::format("{}: {} is named like a recording", option, quote(*name)));
        }
        taken.emplace_back(*name);
    }
}

Json fit_json(const std::vector<Trace>& traces, const Fit& fit) {
    Json files = Json::array();
    for (std::size_t i = 0; i < traces.size(); ++i) {
        const TraceFit& own = fit.traces[i];
        files.push_back({{"file", traces[i].name},
                         {"min_soc_percent", round_to(own.charge_percent.low, 1)},
                         {"max_soc_percent", round_to(own.charge_percent.high, 1)},
                         {"min_temp_c", round_to(own.temp_c.low, 1)},
                         {"max_temp_c", round_to(own.temp_c.high, 1)},
                         {"median_error_v", round_to(own.typical_error_mv / 1000, 4)},
                         {"rms_error_v", round_to(own.rms_error_mv / 1000, 4)}});
    }
    return {{"files", files}, {"warnings", fit.warnings}};
}

void print_fit(const std::vector<Trace>& traces, const Fit& fit) {
    const auto span = [](const Span& values, std::string_view unit) {
        return fmt::format("{} to {} {}", std::lround(values.low), std::lround(values.high), unit);
    };
    Table table({"Recording", ">Charge", ">Temperature", ">Median error", ">RMS error"});
    for (std::size_t i = 0; i < traces.size(); ++i) {
        const TraceFit& own = fit.traces[i];
        table.add({fs::path(traces[i].name).filename().string(), span(own.charge_percent, "%"),
                   span(own.temp_c, "C"), fmt::format("{:.1f} mV", own.typical_error_mv),
                   fmt::format("{:.1f} mV", own.rms_error_mv)});
    }
    table.print();
}

void run_fit(const Arguments& arguments) {
    const double capacity_ah = capacity_of(arguments).value();
    const double initial_soc_percent = initial_soc_of(arguments).value_or(100);
    refuse_to_lose_files(arguments);

    std::vector<Trace> traces;
    for (const std::string& file : arguments.operands()) {
        Recording recording = open_recording(arguments, file, capacity_ah);
        traces.push_back(read_trace(recording, capacity_ah, initial_soc_percent));
    }
    const Fit fit = fit_model(traces);

    const std::string output = arguments.text("--output").value();
    save_model(output, {fit.model, capacity_ah});
    if (const auto path = arguments.text("--svg")) {
        write_atomically(*path, draw_fit(traces, fit));
    }
    if (const auto path = arguments.text("--dts")) {
        write_atomically(*path, model_to_device_tree(fit.model));
    }

    if (arguments.has("--json")) {
        print_json(fit_json(traces, fit));
        return;
    }
    print_fit(traces, fit);
    fmt::print("\nWrote {}. 'bmsctl gauge load' gives it to a pack.\n", printable(output));
    flush_output();
    std::ranges::for_each(fit.warnings, warn);
}

CellModel choose_model(const Arguments& arguments) {
    const std::string name = arguments.text("--model").value();
    const auto builtin = builtin_model(name);
    if (!builtin && arguments.has("--ocv-table")) {
        throw InputError("--ocv-table goes with --model lfp, nmc or nca; a fitted model has its own curve");
    }
    return builtin ? CellModel{*builtin} : load_model(name);
}

void run_replay(const Arguments& arguments) {
    CellModel model = choose_model(arguments);
    const auto capacity_ah = arguments.has("--capacity") ? capacity_of(arguments) : model.capacity_ah;
    if (!capacity_ah) {
        throw InputError("--capacity is needed: this model does not name one");
    }
    const ReplayOptions options{.capacity_ah = *capacity_ah,
                                .initial_soc_percent = initial_soc_of(arguments),
                                .empty_v = within(arguments, "--empty", Unit::volt, 1, 5),
                                .full_v = within(arguments, "--full", Unit::volt, 1, 5)};
    if (options.empty_v.value_or(0) >= options.full_v.value_or(HUGE_VAL)) {
        throw InputError("--empty must be below --full");
    }

    Recording recording = open_recording(arguments, arguments.operands().front(), *capacity_ah);
    if (const auto path = arguments.text("--ocv-table")) {
        use_ocv_table(model.tables, read_text(*path), recording.columns().cells.size(), printable(*path));
    }
    replay(recording, model.tables, options, [](std::string_view text) {
        fmt::print("{}", text);
        flush_output();
    });
}

const Registration gauge_fit_command({
    .name = "gauge fit",
    .summary = "Make a cell model from recordings",
    .details =
        "A recording is CSV with a time, a voltage, a current and if possible a temperature, from a tester "
        "or from 'bmsctl log'. Each starts with the cell full and rested. Best are a slow discharge and "
        "charge, and a real load with rests in it at each temperature that the pack will see.\n"
        "\n"
        "  bmsctl gauge fit --capacity 2.9Ah --output cell.json --svg cell.svg *.csv",
    .options = {{"--capacity", "CHARGE", "What the cell gives in a slow discharge", true},
                {"--output", "FILE", "The model to write", true},
                {"--svg", "FILE", "Also draw the fit"},
                {"--dts", "FILE", "Also write the model as a device-tree fragment"},
                {"--initial-soc", "PERCENT", "Where every recording starts (default 100)"},
                invert_option,
                json_option},
    .operands = {"FILE", "Recordings of one cell or pack", 1, Operands::any},
    .run = run_fit,
});

const Registration gauge_replay_command({
    .name = "gauge replay",
    .summary = "Run a recording through the driver's gauge",
    .details =
        "Prints CSV with a row for each row of the recording, made from that row and earlier ones only. "
        "soc_percent is the charge in the cells, and capacity_percent what the driver would show.\n"
        "\n"
        "  bmsctl gauge replay --model cell.json --initial-soc 100 drive.csv\n"
        "  bmsctl gauge replay --model lfp --capacity 50Ah pack-log.csv",
    .options = {{"--model", "MODEL", "A file from 'gauge fit', or lfp, nmc or nca", true},
                {"--capacity", "CHARGE", "The design capacity (default: the model's)"},
                {"--initial-soc", "PERCENT", "The rested charge at the first row (default: unknown)"},
                {"--ocv-table", "FILE", "An ocv-capacity-table, for a built-in model"},
                {"--empty", "VOLTAGE", "A cell's voltage at a capacity of 0 (default: the model's)"},
                {"--full", "VOLTAGE", "What a cell is charged to (default: the model's)"},
                invert_option},
    .operands = {"FILE", "The recording, or - for standard input", 1, 1},
    .run = run_replay,
});

} // namespace
} // namespace bms::cli
