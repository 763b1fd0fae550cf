// SPDX-License-Identifier: GPL-2.0-only
#include "status_view.hpp"

#include "cell_view.hpp"
#include "values.hpp"

#include "text/escape.hpp"
#include "text/number_list.hpp"
#include "text/strings.hpp"

#include <bms/faults.hpp>
#include <fmt/format.h>

#include <algorithm>
#include <iterator>

namespace bms::cli {
namespace {

/// A title and its items, on as many lines as they need.
std::string section(std::string_view title, const std::vector<std::string>& items, const Screen& space,
                    std::string_view separator = "   ") {
    constexpr std::size_t title_width = 9;
    std::string text;
    std::string line = padded(styled(Style::bold, title), title_width);
    for (const auto& item : items) {
        if (&item != items.data()) {
            const bool fits = display_width(line) + separator.size() + display_width(item) <
                              static_cast<std::size_t>(space.columns);
            text += fits ? "" : line + '\n';
            line = fits ? line.append(separator) : std::string(title_width, ' ');
        }
        line += item;
    }
    return items.empty() ? "" : text + line + '\n';
}

std::string headline(const Status& status) {
    const Style health = status.health == "Good"      ? Style::good
                         : status.health == "Unknown" ? Style::warning
                                                      : Style::bad;
    return fmt::format("{} {}{}   {}   Health: {}\n", padded(styled(Style::bold, printable(status.label)), 8),
                       printable(status.chip),
                       status.cells.empty() ? "" : ", " + counted(status.cells.size(), "cell"),
                       status.status == "Unknown" ? "Status unknown" : printable(status.status),
                       styled(health, printable(status.health)));
}

std::vector<std::string> pack_items(const Status& status, const Screen& space) {
    std::vector<std::string> items;
    if (!status.cells.empty()) {
        items.push_back(shown(status.voltage_v, 2, "V"));
    }
    if (status.current_a) {
        items.push_back(shown(status.current_a, 2, "A"));
    }
    if (const auto percent = status.capacity_percent) {
        const Style style = *percent <= 5 ? Style::bad : *percent <= 20 ? Style::warning : Style::good;
        items.push_back(bar(*percent / 100, 10, style, space.unicode) + " " + shown(percent, 0, "%"));
    } else {
        items.emplace_back(status.cells.empty() ? "this board measures no cells" : "charge unknown");
    }
    if (status.charge_ah) {
        items.push_back(shown(status.charge_ah, *status.charge_ah < 10 ? 2 : 1, "Ah"));
    }
    if (status.status == "Discharging" && status.time_to_empty_s) {
        items.push_back("empty in " + shown_duration(*status.time_to_empty_s));
    } else if (status.status == "Charging" && status.time_to_full_s) {
        items.push_back("full in " + shown_duration(*status.time_to_full_s));
    }
    return items;
}

std::vector<std::string> limit_items(const Limits& limits) {
    if (!limits.charge_current_a && !limits.discharge_current_a) {
        return {};
    }
    const auto amperes = [](const std::optional<double>& limit_a) {
        return styled(limit_a.value_or(0) > 0 ? Style::plain : Style::warning, shown(limit_a, 2, "A"));
    };
    return {"charge " + amperes(limits.charge_current_a) + " up to " + shown(limits.charge_voltage_v, 2, "V"),
            "discharge " + amperes(limits.discharge_current_a)};
}

std::vector<std::string> temperature_items(const std::vector<TemperatureStatus>& temperatures) {
    constexpr std::size_t most_listed = 5;
    std::vector<std::string> items;
    if (temperatures.size() <= most_listed) {
        for (const auto& temperature : temperatures) {
            items.push_back(styled(Style::dim, fmt::format("{}: ", temperature.sensor)) +
                            shown(temperature.celsius, 1, "C"));
        }
        return items;
    }
    std::vector<TemperatureStatus> known;
    std::vector<int> unknown;
    for (const auto& temperature : temperatures) {
        temperature.celsius ? known.push_back(temperature) : unknown.push_back(temperature.sensor);
    }
    if (!known.empty()) {
        const auto [coldest, hottest] = std::ranges::minmax(known, {}, &TemperatureStatus::celsius);
        items.push_back(fmt::format("{} (sensor {}) to {} (sensor {}), {} sensors",
                                    shown(coldest.celsius, 1, "C"), coldest.sensor,
                                    shown(hottest.celsius, 1, "C"), hottest.sensor, temperatures.size()));
    }
    if (!unknown.empty()) {
        items.push_back(numbered("sensor", unknown) + " unknown");
    }
    return items;
}

std::vector<std::string> fet_items(const std::vector<FetStatus>& fets) {
    std::vector<std::string> items;
    for (const auto& fet : fets) {
        // Off is the usual state of the two small FETs.
        const Style off = fet.name.starts_with("pre") ? Style::plain : Style::bad;
        const Style style = !fet.conducting ? Style::warning : *fet.conducting ? Style::good : off;
        items.push_back(fet.name + " " + styled(style, on_off(fet.conducting)));
    }
    return items;
}

/// Word by word, because a list of cells can be longer than a line.
std::vector<std::string> fault_words(const std::vector<Fault>& faults, Style style) {
    std::vector<std::string> descriptions;
    std::ranges::transform(faults, std::back_inserter(descriptions),
                           [](const Fault& fault) { return describe(fault); });
    auto words = split(join(descriptions, "; "));
    for (auto& word : words) {
        word = styled(style, word);
    }
    return words;
}

std::vector<std::string> cause_words(const Status& status) {
    std::vector<std::string> causes;
    for (const auto& fault : status.faults) {
        if (const auto text = causes_of(fault, status);
            !text.empty() && std::ranges::count(causes, text) == 0) {
            causes.push_back(text);
        }
    }
    return split(join(causes, "; "));
}

} // namespace

std::string status_view(const Status& status, const std::string& charger, Screen space) {
    const std::string top = headline(status) + section("Pack", pack_items(status, space), space);
    const std::string bottom =
        section("Temps", temperature_items(status.temperatures), space) +
        section("Limits", limit_items(status.limits), space) +
        section("FETs", fet_items(status.fets), space) + section("Charger", split(charger), space, " ") +
        section("Faults",
                status.faults.empty() ? std::vector{styled(Style::good, "none")}
                                      : fault_words(status.faults, Style::bad),
                space, " ") +
        section("Maybe", cause_words(status), space, " ") +
        section("Earlier", fault_words(earlier_faults(status), Style::warning), space, " ");
    if (status.cells.empty()) {
        return top + bottom;
    }
    // Counting on more lines than are usual keeps the cells in place when a fault comes and goes.
    constexpr int usual_lines = 8;
    space.rows -= 1 + std::max(usual_lines, static_cast<int>(std::ranges::count(top + bottom, '\n')));
    return top + cell_view(status, space) + bottom;
}

} // namespace bms::cli
