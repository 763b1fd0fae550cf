// SPDX-License-Identifier: GPL-2.0-only
#include "store/stored_file.hpp"

#include "store/volatility.hpp"
#include "text/escape.hpp"
#include "text/quantity.hpp"
#include "text/text_file.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <set>
#include <vector>

namespace bms {
namespace {

namespace fs = std::filesystem;

/// The library's message without its own prefix and without its echo of the input, which can be long.
std::string cause_of(const Json::exception& error) {
    std::string_view text = error.what();
    text.remove_prefix(text.find("] ") + 2);
    constexpr std::size_t longest = 200;
    return printable(text.substr(0, std::min(text.find("; last read"), longest)));
}

} // namespace

Json parse_json(std::string_view text, std::string_view name) {
    constexpr int max_depth = 16;
    constexpr std::size_t max_keys = 1000;
    std::vector<std::set<std::string>> keys;
    const auto check = [&](int depth, Json::parse_event_t event, const Json& value) {
        if (depth > max_depth) {
            throw InputError(
                fmt::format("{} is nested more than {} levels deep", printable(name), max_depth));
        }
        if (event == Json::parse_event_t::object_start) {
            keys.emplace_back();
        } else if (event == Json::parse_event_t::object_end) {
            keys.pop_back();
        } else if (event == Json::parse_event_t::key) {
            const auto& key = value.get_ref<const std::string&>();
            if (!keys.back().insert(key).second) {
                throw InputError(fmt::format("{}: {} is given twice", printable(name), quote(key)));
            }
            if (keys.back().size() > max_keys) {
                throw InputError(
                    fmt::format("{}: an object has more than {} keys", printable(name), max_keys));
            }
        }
        return true;
    };
    try {
        return Json::parse(text, check, true, true);
    } catch (const Json::exception& error) {
        throw InputError(fmt::format("{} is not valid JSON: {}", printable(name), cause_of(error)));
    }
}

std::string as_stored(const std::string& text) {
    return Json::parse(dump_json(text)).get<std::string>();
}

Json load_stored(const fs::path& path, FileKind kind) {
    const std::string name = printable(path.string());
    return checked_kind(parse_json(read_text(path), name), kind, name);
}

Json checked_kind(Json content, FileKind kind, const std::string& name) {
    if (!content.is_object() || !content.contains("kind") || !content["kind"].is_string()) {
        throw InputError(fmt::format("{} is not a bmsctl {} file", name, kind.name));
    }
    if (const auto found = content["kind"].get<std::string>(); found != kind.name) {
        throw InputError(fmt::format("{} is of the kind {}, not '{}'", name, quote(found), kind.name));
    }
    Json& format = content["format"];
    if (const auto whole = format.is_number_float() ? parse_whole(format.dump()) : std::nullopt; whole > 0) {
        format = static_cast<std::uint64_t>(*whole);
    }
    if (!format.is_number_unsigned() || format == 0) {
        throw InputError(fmt::format("{}: 'format' must be a whole number from 1", name));
    }
    if (format.get<std::uint64_t>() > static_cast<std::uint64_t>(kind.format)) {
        throw NewerFormat(fmt::format(
            "{} has format {}, newer than this bmsctl knows ({}). It is left as it is: update bmsctl.", name,
            format.dump(), kind.format));
    }
    return content;
}

void write_stored(const fs::path& path, FileKind kind, const Json& content) {
    std::error_code error;
    if (fs::is_regular_file(path, error) && !fs::is_empty(path, error) && path != "/dev/stdout") {
        try {
            load_stored(path, kind);
        } catch (const NewerFormat&) {
            throw;
        } catch (const InputError&) {
            move_aside(path, "damaged");
        }
    }
    make_folder(path.parent_path());
    Json file{{"kind", kind.name}, {"format", kind.format}};
    file.update(content);
    write_atomically(path, dump_json(file) + '\n');
}

fs::path move_aside(const fs::path& path, std::string_view suffix) {
    std::error_code error;
    fs::path kept = unused_name(path, suffix);
    fs::rename(path, kept, error);
    if (error) {
        throw SystemError(error.value(),
                          fmt::format("cannot set {} aside: {}", printable(path.string()), error.message()));
    }
    return kept;
}

void save_stored(const Store& store, const fs::path& path, FileKind kind, const Json& content) {
    warn_if_volatile(store);
    write_stored(path, kind, content);
}

fs::path set_aside(const Store& store, const fs::path& path, std::string_view suffix) {
    warn_if_volatile(store);
    return move_aside(path, suffix);
}

double json_number(const Json& object, std::string_view key, double min, double max, std::string_view where) {
    const auto member = object.find(std::string(key));
    if (member == object.end() || !member->is_number() || member->get<double>() < min ||
        member->get<double>() > max) {
        throw InputError(
            fmt::format("{}: '{}' must be a number from {} to {}", printable(where), key, min, max));
    }
    return member->get<double>();
}

std::string json_text(const Json& object, std::string_view key, std::string_view where) {
    const auto member = object.find(std::string(key));
    if (member == object.end() || !member->is_string()) {
        throw InputError(fmt::format("{}: '{}' must be a string", printable(where), key));
    }
    return member->get<std::string>();
}

fs::path Store::default_folder() {
    const char* folder = std::getenv("BMSCTL_STATE_DIR");
    return folder != nullptr && *folder != '\0' ? folder : BMS_STATE_DIR;
}

fs::path state_file(const fs::path& folder, std::string_view label, std::string_view suffix) {
    return folder / fmt::format("{}.{}", safe_file_name(label), suffix);
}

fs::path board_file(const fs::path& folder, std::string_view label, std::string_view serial,
                    std::string_view suffix) {
    return state_file(folder, label,
                      serial.empty() ? std::string(suffix)
                                     : fmt::format("{}.{}", safe_file_name(serial), suffix));
}

Json serial_json(const std::string& serial) {
    return serial.empty() ? Json() : Json(serial);
}

std::string serial_in(const Json& object, std::string_view where) {
    return object.contains("serial") && !object["serial"].is_null() ? json_text(object, "serial", where) : "";
}

} // namespace bms
