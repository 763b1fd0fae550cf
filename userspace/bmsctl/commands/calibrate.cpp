// SPDX-License-Identifier: GPL-2.0-only
#include "../cli/command.hpp"
#include "../view/calibration_view.hpp"

#include "text/escape.hpp"
#include "text/strings.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace bms::cli {
namespace {

constexpr Option average_option{
    "--average", {"TIME", Unit::second, 1, 120}, "Average over this long (default 4s)"};

/// Those of `all` that an option such as --cell names.
std::vector<Channel> selected(const std::vector<Channel>& all, const Arguments& arguments,
                              std::string_view option) {
    if (option.empty() || to_lower(arguments.text(option).value_or("all")) == "all") {
        return all;
    }
    std::vector<Channel> chosen;
    for (const int number : arguments.number_list(option, all.back().number())) {
        const auto channel = std::ranges::find(all, number, &Channel::number);
        if (channel == all.end()) {
            throw InputError(fmt::format("{}: {} is not fitted", option, number));
        }
        chosen.push_back(*channel);
    }
    return chosen;
}

void take_point(const Arguments& arguments, Unit unit, std::string_view noun, std::string_view selector) {
    const Pack pack = arguments.battery();
    const auto channels = calibration_channels(pack, unit);
    if (channels.empty()) {
        throw Error(fmt::format("{} measures no {}", printable(pack.label()), noun));
    }
    CalibrationRequest request{selected(channels, arguments, selector),
                               arguments.number("--reference").value()};
    request.averaging_s = arguments.number("--average").value_or(request.averaging_s);
    calibrate_and_report(pack, request, arguments.store(), arguments.has("--json"));
}

const Registration calibrate_current_command({
    .name = "calibrate current",
    .summary = "Take a point of the current: first the zero, then the gain",
    .details = "Current is positive while charging. The larger the second current, the better the gain.\n"
               "\n"
               "  bmsctl calibrate current --reference 0A\n"
               "  bmsctl calibrate current --reference -10.02A",
    .options = {{"--reference", {"CURRENT", Unit::ampere}, "What your meter shows", true},
                average_option,
                json_option},
    .run = [](const Arguments& arguments) { take_point(arguments, Unit::ampere, "current", ""); },
});

const Registration calibrate_voltage_command({
    .name = "calibrate voltage",
    .summary = "Take a point of one cell's voltage, or of several",
    .details = "One point corrects the offset. A second, at least 0.2 V from the first, corrects the gain "
               "too. Name several cells only if all are at the reference, as on a cell simulator.\n"
               "\n"
               "  bmsctl calibrate voltage --cell 3 --reference 3.3012V",
    .options = {{"--cell", "CELLS", "A number, a list like 1,5-8, or all", true},
                {"--reference", voltage_value, "What your meter shows across the cell", true},
                average_option,
                json_option},
    .run = [](const Arguments& arguments) { take_point(arguments, Unit::volt, "cells", "--cell"); },
});

const Registration calibrate_temp_command({
    .name = "calibrate temp",
    .summary = "Take a point of the thermistors",
    .details =
        "One point corrects the offset. A second, at least 15 C from the first, corrects the gain too.\n"
        "\n"
        "  bmsctl calibrate temp --sensor 1 --reference 24.6C",
    .options = {{"--sensor", "SENSORS", "A number, a list, or all (the default)"},
                {"--reference", temperature_value, "What your thermometer shows", true},
                average_option,
                json_option},
    .run =
        [](const Arguments& arguments) { take_point(arguments, Unit::celsius, "temperature", "--sensor"); },
});

} // namespace
} // namespace bms::cli
