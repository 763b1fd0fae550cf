// SPDX-License-Identifier: GPL-2.0-only
#include "eeprom/profile.hpp"

#include "text/escape.hpp"
#include "text/quantity.hpp"
#include "text/strings.hpp"

#include <bms/error.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <utility>

namespace bms::eeprom {
namespace {

using Form = Value::Form;

struct Key {
    const Field* field;
    std::string_view implied_unit;
};

/// A field's name, which may end in a unit as the keys of JSON output do.
Key parse_key(const std::string& key) {
    if (const Field* field = find_field(key)) {
        return {field, {}};
    }
    for (const std::string_view suffix :
         {"_shunt_v", "_shunt_mv", "_v", "_mv", "_uv", "_a", "_ma", "_c", "_s", "_ms", "_us"}) {
        const Field* field =
            key.ends_with(suffix) ? find_field(key.substr(0, key.size() - suffix.size())) : nullptr;
        if (field != nullptr && field->kind != Kind::cells && field->kind != Kind::choice) {
            return {field, suffix.substr(suffix.rfind('_') + 1)};
        }
    }
    if (constexpr std::string_view suffix = "_shunt"; key.ends_with(suffix)) {
        const Field* field = find_field(key.substr(0, key.size() - suffix.size()));
        if (field != nullptr && field->kind == Kind::current) {
            return {field, {}};
        }
    }
    std::vector<std::string> keys;
    for (const Field* field : fields()) {
        keys.emplace_back(field->key);
    }
    const std::string suggestion = did_you_mean(key, keys);
    throw InputError(fmt::format("unknown key {}.{}", quote(key),
                                 suggestion.empty() ? " 'bmsctl eeprom dump' lists them all." : suggestion));
}

/// In lower case, and "1" for "1.0".
std::string plain_word(std::string_view text) {
    const auto number = parse_whole(text);
    return number ? std::to_string(*number) : to_lower(trim(text));
}

/// Decimal, or hex after "0x".
std::optional<unsigned> parse_code(std::string_view text) {
    const std::string lower = plain_word(text);
    const bool hex = lower.starts_with("0x");
    const char* end = lower.data() + lower.size();
    unsigned code = 0;
    const auto result = std::from_chars(lower.data() + (hex ? 2 : 0), end, code, hex ? 16 : 10);
    return result.ec == std::errc() && result.ptr == end ? std::optional(code) : std::nullopt;
}

Value parse_choice(const Field& field, std::string_view text) {
    std::string word = plain_word(text);
    if (std::ranges::count(split("1 true yes enable enabled"), word) != 0) {
        word = "on";
    } else if (std::ranges::count(split("0 false no disable disabled"), word) != 0) {
        word = "off";
    }
    const auto found = std::ranges::find(field.choices, word);
    if (found == field.choices.end()) {
        throw InputError(fmt::format("{} is not {}", quote(text), format_range(field, {})));
    }
    return {Form::code, found - field.choices.begin()};
}

Value parse_current(std::string_view text, std::string_view implied_unit) {
    const bool bare = parse_number(text).has_value();
    if (bare && implied_unit.empty()) {
        throw InputError(
            fmt::format("{0} has no unit: did you mean {1}A, or {1}mV across the shunt?", quote(text), text));
    }
    const std::string unit = to_lower(bare ? implied_unit : text);
    if (unit.find('v') != std::string::npos) {
        return {Form::amount, to_micro(parse_quantity(text, Unit::volt, implied_unit))};
    }
    return {Form::amperes, to_micro(parse_quantity(text, Unit::ampere, implied_unit))};
}

Value parse_value(const Key& key, std::string_view text) {
    const Field& field = *key.field;
    if (text.empty()) {
        throw InputError("the value is missing");
    }
    if (field.kind == Kind::choice) {
        return parse_choice(field, text);
    }
    if (constexpr std::string_view prefix = "raw:"; to_lower(text).starts_with(prefix)) {
        const auto code = parse_code(text.substr(prefix.size()));
        if (!code || *code >= field.code_count()) {
            throw InputError(
                fmt::format("{} is not from raw:0x00 to raw:0x{:02X}", quote(text), field.code_count() - 1));
        }
        return {Form::code, *code};
    }
    if (field.kind == Kind::cells) {
        const auto count = parse_whole(text);
        if (!count || *count < field.range.min || *count > field.range.max) {
            throw InputError(
                fmt::format("{} is not a whole number from {}", quote(text), format_range(field, {})));
        }
        return {Form::amount, *count};
    }
    if (field.kind == Kind::current) {
        return parse_current(text, key.implied_unit);
    }

    return {Form::amount, to_micro(parse_quantity(text, unit_of(field, Form::amount), key.implied_unit))};
}

/// Takes the keys that are not fields.
bool add_context(Profile& profile, std::string_view key, std::string_view value) {
    if (key == "shunt" || key == "shunt_ohm") {
        profile.shunt_uohm = checked_shunt(parse_quantity(value, Unit::ohm, key == "shunt" ? "" : "ohm"));
    } else if (key == "tr") {
        const auto tr = parse_code(value);
        if (!tr || *tr > 0xff) {
            throw InputError(fmt::format("{} is not a number from 0 to 255", quote(value)));
        }
        profile.tr = static_cast<std::uint8_t>(*tr);
    } else if (key == "format") {
        const auto format = parse_whole(value);
        if (!format || *format < 1) {
            throw InputError(fmt::format("{} is not a whole number from 1", quote(value)));
        }
        if (*format > profile_kind.format) {
            throw InputError(fmt::format("{} is newer than this bmsctl knows ({}). Update bmsctl.", *format,
                                         profile_kind.format));
        }
    } else {
        return false;
    }
    return true;
}

} // namespace

std::string Assignment::message(std::string_view text) const {
    return fmt::format("{}{}{}: {}", origin, origin.empty() ? "" : ": ", field->key, text);
}

const Assignment* Profile::find(const Field& field) const {
    const auto found = std::ranges::find(assignments, &field, &Assignment::field);
    return found == assignments.end() ? nullptr : &*found;
}

void Profile::add(std::string_view key, std::string_view value, const std::string& origin) {
    std::string name = join(split(to_lower(trim(key)), " \t-"), "_");
    std::string where = origin.empty() ? "" : origin + ": ";
    try {
        const std::string place = std::exchange(where, fmt::format("{}{}: ", where, printable(name)));
        if (add_context(*this, name, trim(value))) {
            return;
        }
        where = place;
        const Key parsed = parse_key(name);
        where = fmt::format("{}{}: ", place, parsed.field->key);
        const Value wanted = parse_value(parsed, trim(value));

        const auto earlier = std::ranges::find(assignments, parsed.field, &Assignment::field);
        if (earlier == assignments.end()) {
            assignments.push_back({parsed.field, wanted, origin, {}});
        } else if (parsed.field->kind == Kind::current && earlier->value.form != wanted.form &&
                   !earlier->echo) {
            earlier->echo = wanted;
        } else if (earlier->value != wanted) {
            throw InputError(fmt::format("it is given twice, as {} and as {}",
                                         format_value(*parsed.field, earlier->value),
                                         format_value(*parsed.field, wanted)));
        }
    } catch (const InputError& error) {
        throw InputError(where + error.what());
    }
}

void Profile::merge(const Profile& later) {
    std::erase_if(assignments, [&](const Assignment& mine) { return later.find(*mine.field) != nullptr; });
    assignments.insert(assignments.end(), later.assignments.begin(), later.assignments.end());
}

Profile profile_of(const Contents& contents, const std::string& origin) {
    Profile profile{{}, contents.image.tr, contents.shunt_uohm};
    for (const Field* field : fields()) {
        Value value = decode(*field, contents);
        // Five codes mean 16 cells.
        if (const unsigned code = contents.image.code(*field); encode(*field, value, contents) != code) {
            value = {Form::code, code};
        }
        profile.assignments.push_back({field, value, origin, {}});
    }
    return profile;
}

Contents apply(const Profile& profile, Contents board) {
    std::vector<std::string> errors;
    for (const Assignment& assignment : profile.assignments) {
        const Field& field = *assignment.field;
        try {
            const unsigned code = encode(field, assignment.value, board);
            if (assignment.echo && encode(field, *assignment.echo, board) != code) {
                throw InputError(fmt::format("{} and {} disagree on this shunt. Keep one of them.",
                                             format_value(field, assignment.value),
                                             format_value(field, *assignment.echo)));
            }
            // Another code with the same meaning would only wear the chip.
            if (decode(field, board) != assignment.value) {
                board.image.set_code(field, code);
            }
        } catch (const InputError& error) {
            errors.push_back(assignment.message(error.what()));
        }
    }
    if (!errors.empty()) {
        throw InputError(join(errors, "\n"));
    }
    return board;
}

std::int64_t checked_shunt(double ohms) {
    const std::int64_t micro_ohms = to_micro(ohms);
    if (micro_ohms < 1 || micro_ohms > 10'000'000) {
        throw InputError("a shunt lies between 1 uOhm and 10 Ohm");
    }
    return micro_ohms;
}

} // namespace bms::eeprom
