// SPDX-License-Identifier: GPL-2.0-only
// The gauge's commands that need no pack.
#include "../cli/command.hpp"
#include "../cli/terminal.hpp"

#include "os/atomic_file.hpp"
#include "text/escape.hpp"
#include "text/strings.hpp"

#include <bms/cell_model.hpp>
#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace bms::cli {
namespace {

namespace fs = std::filesystem;

constexpr Option invert_option{"--invert-current", "", "The recording counts discharge as positive"};

constexpr Value capacity_value{"CHARGE", Unit::ampere_hour, min_capacity_ah, max_capacity_ah};
constexpr Value percent_value{"PERCENT", Unit::percent, 0, 100};
constexpr Value cell_voltage_value{"VOLTAGE", Unit::volt, 1, 5};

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

Json fit_json(const FitResult& fit) {
    Json files = Json::array();
    for (const RecordingFit& own : fit.recordings) {
        files.push_back({{"file", own.name},
                         {"min_soc_percent", round_to(own.min_soc_percent, 1)},
                         {"max_soc_percent", round_to(own.max_soc_percent, 1)},
                         {"min_temp_c", round_to(own.min_temp_c, 1)},
                         {"max_temp_c", round_to(own.max_temp_c, 1)},
                         {"median_error_v", round_to(own.median_error_v, 4)},
                         {"rms_error_v", round_to(own.rms_error_v, 4)}});
    }
    return {{"files", files}, {"warnings", fit.warnings}};
}

std::string span(double low, double high, std::string_view unit) {
    return fmt::format("{} to {} {}", std::lround(low), std::lround(high), unit);
}

void print_fit(const FitResult& fit) {
    Table table({"Recording", ">Charge", ">Temperature", ">Median error", ">RMS error"});
    for (const RecordingFit& own : fit.recordings) {
        table.add(
            {fs::path(own.name).filename().string(), span(own.min_soc_percent, own.max_soc_percent, "%"),
             span(own.min_temp_c, own.max_temp_c, "C"), fmt::format("{:.1f} mV", own.median_error_v * 1000),
             fmt::format("{:.1f} mV", own.rms_error_v * 1000)});
    }
    table.print();
}

void write_model_files(const Arguments& arguments, const FitResult& fit) {
    fit.model.save(arguments.text("--output").value());
    if (const auto path = arguments.text("--svg")) {
        write_atomically(*path, fit.svg);
    }
    if (const auto path = arguments.text("--dts")) {
        write_atomically(*path, fit.model.device_tree());
    }
}

void print_written(const Arguments& arguments) {
    fmt::print("\nWrote {}. 'bmsctl gauge load' gives it to a pack.\n",
               printable(arguments.text("--output").value()));
}

void run_fit(const Arguments& arguments) {
    refuse_to_lose_files(arguments);
    const FitResult fit =
        fit_cell_model({arguments.operands().begin(), arguments.operands().end()},
                       {.capacity_ah = arguments.number("--capacity").value(),
                        .initial_soc_percent = arguments.number("--initial-soc").value_or(100),
                        .invert_current = arguments.has(invert_option.name)});
    write_model_files(arguments, fit);

    if (arguments.has("--json")) {
        print_json(fit_json(fit));
        return;
    }
    print_fit(fit);
    print_written(arguments);
    flush_output();
    std::ranges::for_each(fit.warnings, warn);
}

CellModel choose_model(const Arguments& arguments) {
    const std::string name = arguments.text("--model").value();
    const auto builtin = CellModel::builtin(name);
    if (!builtin && arguments.has("--ocv-table")) {
        throw InputError("--ocv-table goes with --model lfp, nmc or nca; a fitted model has its own curve");
    }
    return builtin ? *builtin : CellModel::load(name);
}

double capacity_for(const Arguments& arguments, const CellModel& model) {
    const auto capacity_ah =
        arguments.has("--capacity") ? arguments.number("--capacity") : model.capacity_ah();
    if (!capacity_ah) {
        throw InputError("--capacity is needed: this model does not name one");
    }
    return *capacity_ah;
}

Json lesson_json(const LearnResult& lesson) {
    Json files = fit_json(lesson.fit)["files"];
    for (std::size_t i = 0; i < files.size(); ++i) {
        files[i]["median_error_before_v"] = round_to(lesson.median_errors_before_v[i], 4);
    }
    return {{"files", files},
            {"seen_full", lesson.seen_full},
            {"seen_empty", lesson.seen_empty},
            {"capacity_ah", json_value(lesson.capacity_ah, 4)},
            {"current_offset_a", json_value(lesson.current_offset_a, 4)},
            {"resistance_ratio", json_value(lesson.resistance_ratio, 2)},
            {"warnings", lesson.warnings},
            {"advice", lesson.fit.warnings}};
}

void print_lesson(const LearnResult& lesson) {
    Table stretches({"Recording", ">Charge", ">Temperature", ">Median error before", ">After"});
    for (std::size_t i = 0; i < lesson.fit.recordings.size(); ++i) {
        const RecordingFit& own = lesson.fit.recordings[i];
        stretches.add({fs::path(own.name).filename().string(),
                       span(own.min_soc_percent, own.max_soc_percent, "%"),
                       span(own.min_temp_c, own.max_temp_c, "C"),
                       fmt::format("{:.1f} mV", lesson.median_errors_before_v[i] * 1000),
                       fmt::format("{:.1f} mV", own.median_error_v * 1000)});
    }
    stretches.print();

    const char* unchanged = lesson.seen_full && lesson.seen_empty ? "about as stated" : "not seen";
    Table learned;
    learned.add({"Capacity", lesson.capacity_ah ? fmt::format("{:.2f} Ah", *lesson.capacity_ah) : unchanged});
    learned.add({"Resistance", lesson.resistance_ratio
                                   ? fmt::format("{:.2f} times the first model's", *lesson.resistance_ratio)
                                   : "not seen"});
    learned.add({"Current offset", fmt::format("{:.3f} A", lesson.current_offset_a)});
    fmt::print("\n");
    learned.print();

    if (!lesson.fit.warnings.empty()) {
        fmt::print("\nTo learn more:\n  {}\n", join(lesson.fit.warnings, "\n  "));
    }
}

void run_learn(const Arguments& arguments) {
    refuse_to_lose_files(arguments);
    const std::string name = arguments.text("--model").value();
    const auto builtin = CellModel::builtin(name);
    const CellModel start = builtin ? *builtin : CellModel::load(name);
    const LearnResult lesson =
        learn_cell_model({arguments.operands().begin(), arguments.operands().end()}, start,
                         {capacity_for(arguments, start), arguments.has(invert_option.name)});
    write_model_files(arguments, lesson.fit);

    if (arguments.has("--json")) {
        print_json(lesson_json(lesson));
        return;
    }
    print_lesson(lesson);
    print_written(arguments);
    flush_output();
    std::ranges::for_each(lesson.warnings, warn);
}

void run_replay(const Arguments& arguments) {
    const CellModel model = choose_model(arguments);
    const ReplayOptions options{.capacity_ah = capacity_for(arguments, model),
                                .initial_soc_percent = arguments.number("--initial-soc"),
                                .empty_v = arguments.number("--empty"),
                                .full_v = arguments.number("--full"),
                                .invert_current = arguments.has(invert_option.name),
                                .ocv_table = arguments.text("--ocv-table"),
                                .warn = warn};
    if (options.empty_v.value_or(0) >= options.full_v.value_or(HUGE_VAL)) {
        throw InputError("--empty must be below --full");
    }
    replay_csv(arguments.operands().front(), model, options, [](std::string_view text) {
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
    .options = {{"--capacity", capacity_value, "What the cell gives in a slow discharge", true},
                {"--output", "FILE", "The model to write", true},
                {"--svg", "FILE", "Also draw the fit"},
                {"--dts", "FILE", "Also write the model as a device-tree fragment"},
                {"--initial-soc", percent_value, "Where every recording starts (default 100)"},
                invert_option,
                json_option},
    .operands = {"FILE", "Recordings of one cell or pack", 1, Operands::any},
    .run = run_fit,
});

const Registration gauge_learn_command({
    .name = "gauge learn",
    .summary = "Make a cell model from ordinary use",
    .details =
        "It starts from a model of the chemistry, and moves only as far as the recordings support. They may "
        "start anywhere and have gaps. Best is a discharge from full to empty under a load that changes.\n"
        "\n"
        "  bmsctl log > use.csv\n"
        "  bmsctl gauge learn --model lfp --capacity 50Ah --output cell.json use.csv",
    .options = {{"--model", "MODEL", "Where to start: lfp, nmc or nca, or an earlier model's file", true},
                {"--capacity", capacity_value, "The design capacity (default: the model's)"},
                {"--output", "FILE", "The model to write", true},
                {"--svg", "FILE", "Also draw the model beside the recordings"},
                {"--dts", "FILE", "Also write the model as a device-tree fragment"},
                invert_option,
                json_option},
    .operands = {"FILE", "Recordings of one cell or pack", 1, Operands::any},
    .run = run_learn,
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
    .options = {{"--model", "MODEL", "A file from 'gauge learn' or 'gauge fit', or lfp, nmc or nca", true},
                {"--capacity", capacity_value, "The design capacity (default: the model's)"},
                {"--initial-soc", percent_value, "The rested charge at the first row (default: unknown)"},
                {"--ocv-table", "FILE", "An ocv-capacity-table, for a built-in model"},
                {"--empty", cell_voltage_value, "A cell's voltage at a capacity of 0 (default: the model's)"},
                {"--full", cell_voltage_value, "What a cell is charged to (default: the model's)"},
                invert_option},
    .operands = {"FILE", "The recording, or - for standard input", 1, 1},
    .run = run_replay,
});

} // namespace
} // namespace bms::cli
