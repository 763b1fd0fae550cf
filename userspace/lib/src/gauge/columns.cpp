// SPDX-License-Identifier: GPL-2.0-only
#include "gauge/columns.hpp"

#include "text/quantity.hpp"
#include "text/strings.hpp"

#include <algorithm>
#include <array>
#include <map>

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
    UnitName{"ms", Kind::time, 1e-3},
    UnitName{"us", Kind::time, 1e-6},
    UnitName{"ns", Kind::time, 1e-9},
    UnitName{"min mins minutes", Kind::time, 60},
    UnitName{"h hr hrs hours", Kind::time, 3600},
    UnitName{"v volt volts", Kind::voltage, 1},
    UnitName{"mv", Kind::voltage, 1e-3},
    UnitName{"uv", Kind::voltage, 1e-6},
    UnitName{"a amp amps amperes", Kind::current, 1},
    UnitName{"ma", Kind::current, 1e-3},
    UnitName{"ua", Kind::current, 1e-6},
    UnitName{"c degc celsius", Kind::temp, 1},
    UnitName{"f degf fahrenheit", Kind::temp, 1 / 1.8, -32 / 1.8},
    UnitName{"k kelvin", Kind::temp, 1, -273.15},
    UnitName{"ah", Kind::charge, 1},
    UnitName{"mah", Kind::charge, 1e-3},
    UnitName{"uah", Kind::charge, 1e-6},
};

struct KindName {
    Kind kind;
    std::string_view words;   // anywhere in a heading
    std::string_view symbols; // only as the whole name
};

constexpr std::array kind_names{
    KindName{Kind::temp, "temp temperature", "t"},
    KindName{Kind::time, "time timestamp datetime testtime totaltime elapsed", "t date"},
    KindName{Kind::voltage, "voltage vbat vcell ewe ecell potential", "v u volt volts"},
    KindName{Kind::current, "current ibat", "i curr amp amps"},
    KindName{Kind::charge, "charge capacity", "q"},
};

// Such a column is about something else than the cell's whole run, or is only half of the story.
constexpr std::string_view lesser_words = "step cycle chamber ambient aux set max avg discharge";

bool among(std::string_view word, std::string_view list) {
    const auto words = split(list);
    return std::ranges::find(words, word) != words.end();
}

std::vector<std::string> words_of(std::string_view heading) {
    std::string text = to_lower(heading);
    for (const std::string_view micro : {"\u00b5", "\u03bc"}) {
        for (auto at = text.find(micro); at != std::string::npos; at = text.find(micro)) {
            text.replace(at, micro.size(), 1, 'u');
        }
    }
    std::ranges::replace_if(
        text, [](char c) { return (c < 'a' || c > 'z') && (c < '0' || c > '9'); }, ' ');
    return split(text);
}

const UnitName* find_unit(std::string_view word) {
    const auto* found =
        std::ranges::find_if(unit_names, [&](const UnitName& unit) { return among(word, unit.names); });
    return found == unit_names.end() ? nullptr : found;
}

struct Meaning {
    Kind kind;
    std::size_t vagueness; // the lowest wins
    const UnitName* unit;
    long long cell = 0;
};

long long cell_number(const std::vector<std::string>& name) {
    const std::string joined = join(name, "");
    return joined.starts_with("cell") ? parse_integer(std::string_view(joined).substr(4)).value_or(0) : 0;
}

std::optional<Meaning> interpret(std::string_view heading) {
    auto name = words_of(heading);
    const UnitName* unit = name.empty() ? nullptr : find_unit(name.back());
    if (unit != nullptr && name.size() > 1) {
        name.pop_back();
    }
    if (cell_number(name) > 0 && unit != nullptr && unit->kind == Kind::voltage) {
        return Meaning{Kind::voltage, 0, unit, cell_number(name)};
    }

    constexpr std::size_t by_symbol = 10;
    constexpr std::size_t by_unit = 20;
    constexpr std::size_t lesser = 30;
    const auto has = [&](std::string_view list) {
        return std::ranges::any_of(name, [&](const std::string& word) { return among(word, list); });
    };
    const std::size_t vagueness = name.size() + (has(lesser_words) ? lesser : 0);
    for (const KindName& kind : kind_names) {
        if (unit != nullptr && unit->kind != kind.kind) {
            continue;
        }
        if (has(kind.words)) {
            return Meaning{kind.kind, vagueness, unit};
        }
        // A bare "T" is the time.
        if (name.size() == 1 && has(kind.symbols) && (unit != nullptr || kind.kind != Kind::temp)) {
            return Meaning{kind.kind, vagueness + by_symbol, unit};
        }
    }
    if (unit != nullptr && name.size() == 1) {
        return Meaning{unit->kind, vagueness + by_unit, unit};
    }
    return std::nullopt;
}

} // namespace

std::vector<std::string> Columns::missing() const {
    std::vector<std::string> names;
    if (!time) {
        names.emplace_back("time");
    }
    if (cells.empty()) {
        names.emplace_back("voltage");
    }
    if (!current) {
        names.emplace_back("current");
    }
    return names;
}

Columns recognise_columns(const std::vector<std::string>& headings) {
    std::map<Kind, std::pair<std::size_t, Column>> best;
    std::map<long long, Column> cells;
    for (std::size_t index = 0; index < headings.size(); ++index) {
        const auto meaning = interpret(headings[index]);
        if (!meaning) {
            continue;
        }
        Column column{index, headings[index]};
        if (meaning->unit != nullptr) {
            column.scale = meaning->unit->scale;
            column.shift = meaning->unit->shift;
        }
        const auto rival = best.find(meaning->kind);
        if (meaning->cell > 0) {
            cells.emplace(meaning->cell, column);
        } else if (rival == best.end() || meaning->vagueness < rival->second.first) {
            best[meaning->kind] = {meaning->vagueness, column};
        }
    }

    const auto pick = [&](Kind kind) -> std::optional<Column> {
        const auto found = best.find(kind);
        return found == best.end() ? std::nullopt : std::optional(found->second.second);
    };
    Columns columns{pick(Kind::time), {}, pick(Kind::current), pick(Kind::temp), pick(Kind::charge)};
    for (const auto& [number, column] : cells) {
        columns.cells.push_back(column);
    }
    if (const auto voltage = pick(Kind::voltage); voltage && cells.empty()) {
        columns.cells.push_back(*voltage);
    }
    return columns;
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
