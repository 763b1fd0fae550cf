// SPDX-License-Identifier: GPL-2.0-only
#include "sim/program/commands.hpp"

#include <fmt/core.h>

#include "sim/value.hpp"

namespace bms::sim {
namespace {

/// Without an exponent or trailing zeros, so that a shell can compare counts.
std::string plain_line(double number) {
    std::string text = fmt::format("{:.9f}", number);
    text.erase(text.find_last_not_of('0') + 1);
    if (text.ends_with('.')) {
        text.pop_back();
    }
    return (text == "-0" ? "0" : text) + '\n';
}

std::string describe(const Violations& violations) {
    std::string text;
    for (const Violation& violation : violations.first()) {
        text +=
            fmt::format("[{:12.6f}] {}: {}\n", to_seconds(violation.time), violation.kind, violation.detail);
    }
    if (violations.count() > violations.first().size()) {
        text += fmt::format("and {} more\n", violations.count() - violations.first().size());
    }
    return text;
}

std::string carry_out(Simulator& simulator, const std::string& verb,
                      const std::vector<std::string>& operands) {
    std::string text;
    if (verb == "set" && !operands.empty()) {
        simulator.set(operands);
    } else if (verb == "after" && operands.size() > 1) {
        simulator.set_after(from_seconds(parse_quantity(operands.front(), "s", 0, 1e9)),
                            {operands.begin() + 1, operands.end()});
    } else if (verb == "get" && !operands.empty()) {
        for (const std::string& key : operands) {
            text += plain_line(simulator.get(key));
        }
    } else if (verb == "play" && operands.size() == 1) {
        text = plain_line(to_seconds(simulator.play(operands.front())));
    } else if (verb == "reset" && operands.empty()) {
        simulator.reset();
    } else if (verb == "violations" && operands.empty()) {
        text = describe(simulator.violations());
    } else {
        throw InputError("wrong usage; see bms-sim --help");
    }
    return text;
}

} // namespace

Answer run_command(Simulator& simulator, const std::vector<std::string>& words) {
    try {
        if (words.empty()) {
            throw InputError("the request is empty");
        }
        return {0, carry_out(simulator, words.front(), {words.begin() + 1, words.end()})};
    } catch (const InputError& error) {
        return {exit_usage, error.what()};
    }
}

} // namespace bms::sim
