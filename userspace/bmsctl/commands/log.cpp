// SPDX-License-Identifier: GPL-2.0-only
#include "../cli/run_limit.hpp"
#include "../cli/terminal.hpp"

#include "os/clock.hpp"
#include "text/escape.hpp"

#include <bms/samples.hpp>
#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstdio>
#include <cstring>

namespace bms::cli {
namespace {

void redirect_output(const std::string& path) {
    if (std::freopen(path.c_str(), "wx", stdout) == nullptr) {
        throw InputError(fmt::format("cannot create {}: {}", printable(path),
                                     errno == EEXIST ? "it exists, and a recording is never overwritten"
                                                     : std::strerror(errno)));
    }
}

std::string json_row(const Pack& pack, const Sample& sample) {
    const auto array_of = [](const std::vector<std::optional<double>>& values, int decimals) {
        Json array = Json::array();
        for (const auto& value : values) {
            array.push_back(json_value(value, decimals));
        }
        return array;
    };
    return dump_json({{"label", pack.label()},
                      {"utc", utc_now()},
                      {"time_s", round_to(sample.time_s, 3)},
                      {"voltage_v", json_value(sample.voltage_v, 4)},
                      {"current_a", json_value(sample.current_a, 4)},
                      {"temp_c", json_value(sample.hottest_c, 2)},
                      {"cells_v", array_of(sample.cells_v, 4)},
                      {"temps_c", array_of(sample.temperatures_c, 2)},
                      {"charge_current_limit_a", json_value(sample.limits.charge_current_a, 3)},
                      {"discharge_current_limit_a", json_value(sample.limits.discharge_current_a, 3)},
                      {"charge_voltage_limit_v", json_value(sample.limits.charge_voltage_v, 3)}},
                     -1);
}

void run_log(const Arguments& arguments) {
    const bool json = arguments.has("--json");
    const double interval_s = arguments.number("--interval").value_or(0);
    RunLimit limit(arguments);
    const Pack pack = arguments.battery();
    const PipeGuard outlive_the_buffer;
    SampleStream stream(pack);
    if (const auto path = arguments.text("--output"); path && *path != "-") {
        redirect_output(*path);
    }
    if (!json) {
        fmt::print("{}\n", csv_header(pack));
    }

    std::optional<double> start_s;
    double due_s = 0;
    bool was_silent = false;
    while (!limit.reached()) {
        Sample sample = stream.next();
        start_s = start_s.value_or(sample.time_s);
        sample.time_s -= *start_s;
        const double time_s = sample.time_s;
        const bool silent =
            !sample.current_a && !sample.hottest_c &&
            std::ranges::none_of(sample.cells_v, [](const auto& value) { return value.has_value(); });
        if (silent && !was_silent) {
            warn(fmt::format("no readings at {:.0f} s; the log resumes when they return", time_s));
        }
        was_silent = silent;
        // A poll that comes a moment early still counts.
        constexpr double jitter_s = 0.03;
        if (silent || time_s + jitter_s < due_s) {
            continue;
        }
        due_s = interval_s > 0 ? (std::floor((time_s + jitter_s) / interval_s) + 1) * interval_s : 0;
        fmt::print("{}\n", json ? json_row(pack, sample) : csv_row(sample));
        flush_output();
        limit.count_one();
    }
}

const Registration log_command({
    .name = "log",
    .summary = "Record the readings as CSV or JSON Lines",
    .details = "Each poll of the driver gives a row, until Ctrl-C. 'bmsctl gauge fit' reads the CSV.\n"
               "\n"
               "  bmsctl log --for 8h --interval 1s --output discharge.csv",
    .options = {{"--output", "FILE", "Write to this new file"},
                {"--interval", time_value, "Keep one row in this time"},
                for_option,
                count_option,
                {"--json", "", "Print JSON Lines instead of CSV"}},
    .run = run_log,
});

} // namespace
} // namespace bms::cli
