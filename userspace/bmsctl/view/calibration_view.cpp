// SPDX-License-Identifier: GPL-2.0-only
#include "calibration_view.hpp"

#include "../cli/interrupt.hpp"
#include "values.hpp"

#include "text/escape.hpp"
#include "text/number_list.hpp"
#include "text/quantity.hpp"
#include "text/strings.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace bms::cli {
namespace {

std::string gain_of(const ChannelCalibration& channel) {
    return fmt::format("{:.6f}", channel.correction.scale);
}

/// "current; cells 1, 2, 4-150; sensors 1-45"
std::string names_of(const std::vector<const ChannelCalibration*>& channels) {
    std::vector<std::string> names;
    std::vector<int> cells;
    std::vector<int> sensors;
    for (const auto* channel : channels) {
        const auto number =
            parse_integer(channel->name.substr(channel->name.find_last_not_of("0123456789") + 1));
        if (number) {
            (channel->unit == Unit::volt ? cells : sensors).push_back(static_cast<int>(*number));
        } else {
            names.push_back(printable(channel->name));
        }
    }
    if (!cells.empty()) {
        names.push_back(numbered("cell", cells));
    }
    if (!sensors.empty()) {
        names.push_back(numbered("sensor", sensors));
    }
    return join(names, "; ");
}

} // namespace

void calibrate_and_report(const Pack& pack, CalibrationRequest request, const Store& store, bool json) {
    CalibrationResult result;
    {
        const InterruptGuard guard;
        Progress progress("Measuring");
        request.progress = [&](std::size_t done, std::size_t total) {
            if (InterruptGuard::interrupted()) {
                throw Error("interrupted; nothing was changed");
            }
            progress.update(done, total);
        };
        result = calibrate(pack, request, store);
    }

    Table table({"Channel", ">Error before", ">Error after", ">Gain", ">Offset", ">Points"});
    for (const auto& channel : result.calibration.channels) {
        table.add({channel.name, format_error(channel.error_before, channel.unit),
                   styled(Style::good, format_error(channel.error_after, channel.unit)), gain_of(channel),
                   format_error(channel.correction.offset, channel.unit),
                   std::to_string(channel.points.size())});
    }
    json ? fmt::print("{}\n", calibration_json(result.calibration)) : table.print();
    for (const auto& warning : result.warnings) {
        warn(warning);
    }
}

void print_calibration(const Calibration& calibration, bool json) {
    Json record = Json::parse(calibration_json(calibration));
    Table table({"Channel", ">Gain", ">Offset", ">Points", ">Error left", "Calibrated"});
    bool all_applied = true;
    std::vector<const ChannelCalibration*> untouched;
    for (std::size_t i = 0; i < calibration.channels.size(); ++i) {
        const ChannelCalibration& channel = calibration.channels[i];
        record["channels"][i]["applied"] = channel.applied;
        const bool stored = !channel.points.empty();
        if (!stored && !channel.correction.differs_from({})) {
            untouched.push_back(&channel);
            continue;
        }
        std::string when = "only in the driver";
        if (stored) {
            when = channel.applied ? printable(channel.utc) : styled(Style::warning, "stored, not applied");
            all_applied = all_applied && channel.applied;
        }
        table.add({printable(channel.name), gain_of(channel),
                   format_error(channel.correction.offset, channel.unit),
                   stored ? std::to_string(channel.points.size()) : "-",
                   stored ? format_error(channel.error_after, channel.unit) : "-", when});
    }
    if (json) {
        print_json(record);
    } else if (calibration.channels.empty()) {
        fmt::print("{} measures nothing that could be calibrated.\n", printable(calibration.label));
    } else {
        fmt::print("{}{}", untouched.size() < calibration.channels.size() ? table.text() : "",
                   untouched.empty() ? "" : wrapped("Not calibrated: " + names_of(untouched)));
    }
    if (!all_applied) {
        warn("the driver does not use the stored calibration: run 'bmsctl calibrate apply'");
    }
}

} // namespace bms::cli
