// SPDX-License-Identifier: GPL-2.0-only
#include "eeprom/files.hpp"

#include "eeprom/dumps.hpp"
#include "text/comments.hpp"
#include "text/escape.hpp"
#include "text/quantity.hpp"
#include "text/strings.hpp"
#include "text/text_file.hpp"

#include <bms/error.hpp>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>

namespace bms::eeprom {
namespace {

using Form = Value::Form;
constexpr auto npos = std::string_view::npos;

/// A short profile can be 25 bytes long too, so the size alone does not tell.
bool is_raw_image(std::string_view bytes) {
    if (bytes.size() != programmable_bytes && bytes.size() != programmable_bytes + 1) {
        return false;
    }
    try {
        const std::string text = decode_text(bytes, {});
        const auto is_control = [](unsigned char c) {
            return (c < ' ' && c != '\n' && c != '\t') || c == 0x7f;
        };
        const auto is_ascii = [](unsigned char c) { return c < 0x80; };
        const bool starts_as_text = text.size() >= 3 && std::all_of(text.begin(), text.begin() + 3, is_ascii);
        return std::ranges::any_of(text, is_control) || !starts_as_text ||
               (!std::ranges::all_of(text, is_ascii) && text.find_first_of("=:") == npos);
    } catch (const InputError&) {
        return true;
    }
}

std::string_view unquoted(std::string_view text) {
    text = trim(text);
    const bool quoted = text.size() >= 2 && text.front() == text.back() && text.find_first_of("\"'") == 0;
    return quoted ? text.substr(1, text.size() - 2) : text;
}

void add_line(Profile& profile, std::string_view line, const std::string& origin) {
    // A spreadsheet gives a tab, a semicolon or a comma.
    const auto separator = line.find('=') != npos ? line.find('=') : line.find_first_of(":\t;, ");
    if (separator == npos) {
        throw InputError(
            fmt::format("{}: {} is not KEY = VALUE, such as overvoltage = 3.65V", origin, quote(line)));
    }
    std::string_view value = trim(line.substr(separator + 1));
    value = trim(value.substr(value.starts_with(':') ? 1 : 0));
    value = trim(value.substr(0, value.find(';')));
    value.remove_suffix(value.ends_with(',') ? 1 : 0);
    profile.add(unquoted(line.substr(0, separator)), unquoted(value), origin);
}

Profile parse_lines(std::string_view text, const std::string& name) {
    Profile profile;
    for (std::size_t number = 1; !text.empty(); ++number) {
        const auto end = std::min(text.find('\n'), text.size() - 1) + 1;
        const auto line = trim(text.substr(0, end));
        text.remove_prefix(end);
        const bool is_heading = line.starts_with('[') && line.ends_with(']') && line.find('=') == npos;
        if (line.find_first_not_of(";, \t") != npos && !is_heading) {
            add_line(profile, line, fmt::format("{}:{}", name, number));
        }
    }
    return profile;
}

Document document_of(const Image& image, const std::string& name) {
    return {profile_of({image, {}}, name), image};
}

/// "name:LINE" of a JSON key.
std::string locate(std::string_view text, const std::string& key, const std::string& name) {
    const auto position = text.find('"' + key + '"');
    return position == npos
               ? name
               : fmt::format("{}:{}", name, std::ranges::count(text.substr(0, position), '\n') + 1);
}

Document parse_object(std::string_view text, const std::string& name) {
    const Json object = parse_json(text, name);
    const std::string kind =
        object.contains("kind") ? json_text(object, "kind", name) : std::string(profile_kind.name);
    if (kind != profile_kind.name && kind != backup_kind.name) {
        throw InputError(
            fmt::format("{} is of the kind {}, not an EEPROM profile or backup", name, quote(kind)));
    }
    // First, as a newer format may have keys that would only confuse. Both kinds are at the same format.
    static_assert(profile_kind.format == backup_kind.format);
    Profile profile;
    if (object.contains("format")) {
        profile.add("format", dump_json(object["format"], -1), locate(text, "format", name));
    }
    if (kind == backup_kind.name) {
        Document backup = document_of(from_hex(json_text(object, "image", name), name + ": image"), name);
        backup.serial = serial_in(object, name);
        return backup;
    }

    // What `eeprom show --json` prints beside the fields.
    const auto remarks = split("kind format label serial chip source image programming_runs warnings");
    for (const auto& [key, value] : object.items()) {
        if (!value.is_null() && std::ranges::count(remarks, to_lower(key)) == 0) {
            profile.add(key, value.is_string() ? value.get<std::string>() : dump_json(value, -1),
                        locate(text, key, name));
        }
    }
    return {profile, {}};
}

bool is_hex_text(std::string_view text) {
    if (text.find('{') != npos) {
        return true;
    }
    const auto start = std::min(text.find_first_not_of(" \t\n[(\"'"), text.size());
    const auto first = text.substr(start, text.find_first_of(" \t\n,;:\u00a0", start) - start);
    return text.find('=') == npos && first.find_first_not_of("0123456789abcdefhxABCDEFHX") == npos;
}

Document parse_text(const std::string& text, const std::string& name) {
    // JSON's strings may hold what looks like a comment, so only its start is judged without them.
    const auto starts_as_json = [](std::string_view rest) {
        rest = trim(rest);
        return rest.starts_with('{') && trim(rest.substr(1)).find_first_of("\"}") == 0;
    };
    if (starts_as_json(text)) {
        return parse_object(text, name);
    }
    // Before the comments go, as a dump shows any character beside its bytes.
    if (const auto image = from_dump(text, name)) {
        return document_of(*image, name);
    }
    const std::string plain = without_comments(text, name);
    if (trim(plain).empty()) {
        return {};
    }
    if (starts_as_json(plain)) {
        return parse_object(plain, name);
    }
    return is_hex_text(plain) ? document_of(from_hex(plain, name), name)
                              : Document{parse_lines(plain, name), {}};
}

std::string json_key(const Field& field, Form form) {
    const std::string_view unit = field.kind == Kind::voltage   ? "_v"
                                  : field.kind == Kind::time    ? "_s"
                                  : field.is_temperature()      ? "_c"
                                  : field.kind != Kind::current ? ""
                                  : form == Form::amperes       ? "_a"
                                                                : "_shunt_v";
    return fmt::format("{}{}", field.key, unit);
}

Json json_value(const Field& field, Value value) {
    if (value.form == Form::code) {
        const std::string word = format_value(field, value);
        return word == "on" || word == "off" ? Json(word == "on") : Json(word);
    }
    return field.kind == Kind::cells ? Json(value.number) : Json(static_cast<double>(value.number) / 1e6);
}

} // namespace

Document parse_document(std::string_view bytes, const std::string& name) {
    if (is_raw_image(bytes)) {
        return document_of(from_raw(bytes, name), name);
    }
    refuse_workbook(bytes, name);
    const bool marked = bytes.starts_with("\xff\xfe") || bytes.starts_with("\xfe\xff");
    const auto is_binary = [](unsigned char c) { return c == 0xff || (c != 0 && c < '\t'); };
    if (!marked && bytes.find('\0') != 0 && std::ranges::any_of(bytes.substr(0, 64), is_binary)) {
        from_raw(bytes, name); // throws, with the size
    }
    Document document = parse_text(decode_text(bytes, name), name);
    if (document.profile.assignments.empty()) {
        throw InputError(fmt::format("{} holds no settings", name));
    }
    return document;
}

Document load_document(const std::filesystem::path& path, std::shared_ptr<const bms_ntc> thermistor) {
    const std::string name = path == "-" ? "standard input" : printable(path.string());
    Document document = parse_document(read_bytes(path), name);
    if (document.image && thermistor) {
        document.image->thermistor = std::move(thermistor);
        document.profile = document_of(*document.image, name).profile;
    }
    return document;
}

std::string profile_text(const Contents& contents) {
    std::string text =
        "# SH367309 settings, for 'bmsctl eeprom write'. A key that is left out keeps its value.\n";
    text += fmt::format("format = {}\n", profile_kind.format);
    if (contents.shunt_uohm || contents.image.tr) {
        text += "\n# Where this came from. Writing uses the shunt and TR of the board at hand instead.\n";
    }
    if (contents.shunt_uohm) {
        text += fmt::format("shunt = {}\n",
                            format_quantity(static_cast<double>(*contents.shunt_uohm) / 1e6, Unit::ohm));
    }
    if (contents.image.tr) {
        text += fmt::format("tr = {}\n", *contents.image.tr);
    }
    const Profile profile = profile_of(contents);
    for (const Section& section : sections()) {
        text += fmt::format("\n# {}\n", section.title);
        for (const Field& field : section.fields) {
            const auto line =
                fmt::format("{} = {}", field.key, format_value(field, profile.find(field)->value));
            text += fmt::format("{:<45} # {}: {} ({})\n", line, field.symbol, field.meaning,
                                format_range(field, contents));
        }
    }
    return text;
}

Json profile_json(const Contents& contents) {
    Json object{{"kind", profile_kind.name}, {"format", profile_kind.format}};
    if (contents.shunt_uohm) {
        object["shunt_ohm"] = static_cast<double>(*contents.shunt_uohm) / 1e6;
    }
    if (contents.image.tr) {
        object["tr"] = *contents.image.tr;
    }
    for (const Assignment& assignment : profile_of(contents).assignments) {
        object[json_key(*assignment.field, assignment.value.form)] =
            json_value(*assignment.field, assignment.value);
    }
    return object;
}

} // namespace bms::eeprom
