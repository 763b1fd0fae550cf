// SPDX-License-Identifier: GPL-2.0-only
#include "gauge/columns.hpp"

#include "gauge/clock.hpp"
#include "text/strings.hpp"

#include <algorithm>
#include <array>
#include <map>
#include <set>

namespace bms::gauge {
namespace {

enum class Kind { time, voltage, current, temp, charge };

struct UnitName {
    std::string_view names;
    Kind kind;
    double scale;
    double shift = 0;
};

constexpr std::array unit_names{
    UnitName{"s sec secs seconds", Kind::time, 1},
    UnitName{"ms msec msecs", Kind::time, 1e-3},
    UnitName{"us", Kind::time, 1e-6},
    UnitName{"ns", Kind::time, 1e-9},
    UnitName{"min mins minutes", Kind::time, 60},
    UnitName{"h hr hrs hours", Kind::time, 3600},
    UnitName{"d days", Kind::time, day_s},
    UnitName{"v volt volts", Kind::voltage, 1},
    UnitName{"mv mvolts millivolts", Kind::voltage, 1e-3},
    UnitName{"uv", Kind::voltage, 1e-6},
    UnitName{"a amp amps amperes", Kind::current, 1},
    UnitName{"ma mamps milliamps", Kind::current, 1e-3},
    UnitName{"ua", Kind::current, 1e-6},
    UnitName{"c degc celsius", Kind::temp, 1},
    UnitName{"f degf fahrenheit", Kind::temp, 1 / 1.8, -32 / 1.8},
    UnitName{"k kelvin", Kind::temp, 1, -273.15},
    UnitName{"ah ahr", Kind::charge, 1},
    UnitName{"mah mahr", Kind::charge, 1e-3},
    UnitName{"uah", Kind::charge, 1e-6},
};

struct KindName {
    Kind kind;
    std::string_view words;   // anywhere in a heading
    std::string_view symbols; // only as the whole name
};

constexpr std::array kind_names{
    KindName{Kind::temp, "temp temps temperature temperatures", "t"},
    KindName{Kind::time, "time timestamp datetime testtime totaltime elapsed realtime uptime", "t date"},
    KindName{Kind::voltage, "voltage vbat vcell ewe ecell potential", "v u volt volts"},
    KindName{Kind::current, "current ibat", "i curr amp amps"},
    KindName{Kind::charge, "charge capacity", "q"},
};

// Such a column is about something else than the cell's whole run, or is only half of the story.
constexpr std::string_view lesser_words =
    "step cycle chamber ambient aux set max min avg discharge dchg chg limit target start end";
// Such a time spans the whole run, where a plain "Time" may start again with each step.
constexpr std::string_view whole_run_words = "test total cumulative prog program testtime totaltime";
constexpr std::string_view cell_words = "cell cells vcell ucell";
constexpr std::string_view cell_voltage_words = "voltage voltages volt volts v u";

bool among(std::string_view word, std::string_view list) {
    while (!list.empty()) {
        const std::size_t length = std::min(list.find(' '), list.size());
        if (list.substr(0, length) == word) {
            return true;
        }
        list.remove_prefix(std::min(length + 1, list.size()));
    }
    return false;
}

bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

/// "avgamps" has lost the capital that told its words apart.
std::string unglued(std::string text) {
    for (const std::string_view first : {"avg", "pack", "batt", "battery", "cell", "min", "max"}) {
        for (const std::string_view second : {"amps", "current", "volt", "temp"}) {
            if (const auto at = text.find(std::string(first).append(second)); at != std::string::npos) {
                text.insert(at + first.size(), 1, ' ');
            }
        }
    }
    return text;
}

/// In lower case. "Cell1Volts" is three words, and "mV" one.
std::vector<std::string> words_of(std::string_view heading) {
    std::string text(heading);
    for (const std::string_view micro : {"\u00b5", "\u03bc"}) {
        for (auto at = text.find(micro); at != std::string::npos; at = text.find(micro, at)) {
            text.replace(at, micro.size(), 1, 'u');
        }
    }
    const auto is_lower = [](char c) { return c >= 'a' && c <= 'z'; };
    const auto is_upper = [](char c) { return c >= 'A' && c <= 'Z'; };
    std::string spaced = "  ";
    for (const char c : text) {
        const char last = spaced.back();
        const bool hump = is_upper(c) && is_lower(last) && spaced[spaced.size() - 2] != ' ';
        if (hump || is_digit(c) != is_digit(last)) {
            spaced += ' ';
        }
        spaced += is_lower(c) || is_upper(c) || is_digit(c) ? c : ' ';
    }

    std::vector<std::string> words;
    for (const std::string& word : split(unglued(to_lower(spaced)))) {
        if (!words.empty() && among(words.back(), "amp ampere watt") && among(word, "h hr hrs hour hours")) {
            words.back() = words.back() == "watt" ? "wh" : "ah";
        } else if (word != "deg") {
            words.push_back(word);
        }
    }
    return words;
}

const UnitName* find_unit(std::string_view word) {
    const auto* found =
        std::ranges::find_if(unit_names, [&](const UnitName& unit) { return among(word, unit.names); });
    return found == unit_names.end() ? nullptr : found;
}

/// A heading, taken apart.
struct Name {
    std::vector<std::string> words;
    std::string number; ///< "3" or, where a tester has banks of inputs, "a3"
    const UnitName* unit = nullptr;
    bool unit_is_spelt = false; ///< "Amps" and not "A"

    bool has(std::string_view list) const {
        return std::ranges::any_of(words, [&](const std::string& word) { return among(word, list); });
    }
};

Name name_of(std::string_view heading) {
    Name name;
    for (std::string& word : words_of(heading)) {
        if (!is_digit(word.front())) {
            name.words.push_back(std::move(word));
            continue;
        }
        if (name.words.size() > 1 && name.words.back().size() == 1) {
            name.number += name.words.back();
            name.words.pop_back();
        }
        name.number += word;
    }
    name.unit = name.words.empty() ? nullptr : find_unit(name.words.back());
    name.unit_is_spelt = name.unit != nullptr && name.words.back().size() > 3;
    if (name.unit != nullptr && name.words.size() > 1) {
        name.words.pop_back();
    }
    return name;
}

/// A voltage with a number, and no word that would make it something else than a cell's.
bool is_numbered_voltage(const Name& name) {
    const auto fits = [](const std::string& word) {
        return among(word, cell_words) || among(word, cell_voltage_words);
    };
    return !name.number.empty() && !name.words.empty() && std::ranges::all_of(name.words, fits) &&
           (name.unit == nullptr || name.unit->kind == Kind::voltage);
}

struct Meaning {
    Kind kind;
    std::size_t vagueness; // the lowest wins
};

std::optional<Meaning> interpret(const Name& name) {
    constexpr std::size_t by_symbol = 10;
    constexpr std::size_t by_unit = 20;
    constexpr std::size_t lesser = 30;
    const UnitName* unit = name.unit;
    const std::size_t vagueness =
        name.words.size() + (name.number.empty() ? 0 : 1) + (name.has(lesser_words) ? lesser : 0);
    const auto meaning = [&](Kind kind, std::size_t guess) {
        const bool whole_run = kind == Kind::time && vagueness < lesser && name.has(whole_run_words);
        return Meaning{kind, whole_run ? 0 : vagueness + guess};
    };
    for (const KindName& kind : kind_names) {
        if (unit != nullptr && unit->kind != kind.kind) {
            continue;
        }
        if (name.has(kind.words)) {
            return meaning(kind.kind, 0);
        }
        // A bare "T" is the time, and "T1" a temperature.
        const bool is_other_t = unit == nullptr && (kind.kind == Kind::temp) == name.number.empty() &&
                                (kind.kind == Kind::temp || kind.kind == Kind::time);
        if (name.words.size() == 1 && name.has(kind.symbols) && !is_other_t) {
            return meaning(kind.kind, by_symbol);
        }
    }
    if (unit != nullptr && (name.words.size() == 1 || name.unit_is_spelt)) {
        return meaning(unit->kind, by_unit);
    }
    return std::nullopt;
}

} // namespace

std::vector<std::string> Candidates::missing() const {
    std::vector<std::string> names;
    if (times.empty()) {
        names.emplace_back("time");
    }
    if (cells.empty() && voltages.empty() && numbered_voltages.empty()) {
        names.emplace_back("voltage");
    }
    if (currents.empty()) {
        names.emplace_back("current");
    }
    return names;
}

Candidates recognise_columns(const std::vector<std::string>& headings) {
    Candidates found;
    std::multimap<std::size_t, std::pair<Kind, Column>> ranked;
    std::set<std::string> cell_numbers;
    for (std::size_t index = 0; index < headings.size(); ++index) {
        const Name name = name_of(headings[index]);
        Column column{index, headings[index], name.unit != nullptr, name.has("date datetime")};
        if (name.unit != nullptr) {
            column.scale = name.unit->scale;
            column.shift = name.unit->shift;
        }
        if (!is_numbered_voltage(name)) {
            if (const auto meaning = interpret(name)) {
                ranked.emplace(meaning->vagueness, std::pair(meaning->kind, column));
            }
        } else if (!name.has(cell_words)) {
            found.numbered_voltages.push_back(column);
        } else if (cell_numbers.insert(name.number).second) {
            found.cells.push_back(column);
        }
    }
    // By Kind.
    const std::array lists{&found.times, &found.voltages, &found.currents, &found.temps, &found.charges};
    for (const auto& [vagueness, entry] : ranked) {
        lists.at(static_cast<std::size_t>(entry.first))->push_back(entry.second);
    }
    return found;
}

bool is_unit(std::string_view text) {
    const auto words = words_of(text);
    return words.size() == 1 && find_unit(words.front()) != nullptr;
}

void split_fields(std::string_view line, char delimiter, std::vector<std::string_view>& fields) {
    fields.clear();
    std::size_t start = 0;
    bool quoted = false;
    for (std::size_t at = 0; at <= line.size(); ++at) {
        if (at < line.size() && (quoted || line[at] != delimiter)) {
            quoted = quoted != (line[at] == '"');
            continue;
        }
        std::string_view field = line.substr(start, at - start);
        start = at + 1;
        const auto is_plain = [](char c) { return c >= '-' && c <= '9'; };
        if (field.empty() || !is_plain(field.front()) || !is_plain(field.back())) {
            field = trim(field);
            if (field.size() >= 2 && field.front() == '"' && field.back() == '"') {
                field = trim(field.substr(1, field.size() - 2));
            }
        }
        if (delimiter != ' ' || !field.empty()) {
            fields.push_back(field);
        }
    }
}

} // namespace bms::gauge
