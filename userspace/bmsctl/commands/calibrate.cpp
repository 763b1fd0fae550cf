// SPDX-License-Identifier: GPL-2.0-only
#include "../cli/command.hpp"
#include "../view/calibration_view.hpp"

#include "text/escape.hpp"
#include "text/number_list.hpp"
#include "text/strings.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace bms::cli {
namespace {

constexpr Option average_option{"--average", "TIME", "Average over this long (default 4s)"};

/// Keeps the inputs that an option such as --cell names.
void select(std::vector<Input>& inputs, const Arguments& arguments, std::string_view option) {
    const std::string list = arguments.text(option).value_or("all");
    if (to_lower(list) == "all") {
        return;
    }
    std::vector<Input> chosen;
    for (const int number : with_option_name(
             option, [&] { return parse_number_list(list, 1, inputs.back().channel.number()); })) {
        const auto input =
            std::ranges::find(inputs, number, [](const Input& each) { return each.channel.number(); });
        if (input == inputs.end()) {
            throw InputError(fmt::format("{}: {} is not fitted", option, number));
        }
        chosen.push_back(*input);
    }
    inputs = chosen;
}

void take_point(const Arguments& arguments, Unit unit, std::string_view noun, std::string_view selector) {
    CalibrationRequest request{.reference = arguments.quantity("--reference", unit).value_or(0)};
    request.averaging_s = arguments.quantity("--average", Unit::second).value_or(request.averaging_s);
    if (request.averaging_s < 1 || request.averaging_s > 120) {
        throw InputError("--average: the time must be from 1s to 2min");
    }
    const Pack pack = arguments.battery();
    request.inputs = inputs_of(pack, unit);
    if (request.inputs.empty()) {
        throw Error(fmt::format("{} measures no {}", printable(pack.label()), noun));
    }
    select(request.inputs, arguments, selector);
    calibrate_and_report(pack, arguments.state_folder(), request, arguments.has("--json"));
}

const Registration calibrate_current_command({
    .name = "calibrate current",
    .summary = "Take a point of the current: first the zero, then the gain",
    .details = "Current is positive while charging. The larger the second current, the better the gain.\n"
               "\n"
               "  bmsctl calibrate current --reference 0A\n"
               "  bmsctl calibrate current --reference -10.02A",
    .options = {{"--reference", "CURRENT", "What your meter shows", true}, average_option, json_option},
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
                {"--reference", "VOLTAGE", "What your meter shows across the cell", true},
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
                {"--reference", "TEMPERATURE", "What your thermometer shows", true},
                average_option,
                json_option},
    .run =
        [](const Arguments& arguments) { take_point(arguments, Unit::celsius, "temperature", "--sensor"); },
});

} // namespace
} // namespace bms::cli
