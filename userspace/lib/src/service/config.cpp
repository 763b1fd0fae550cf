// SPDX-License-Identifier: GPL-2.0-only
// The service's configuration file.
#include "text/escape.hpp"
#include "text/quantity.hpp"
#include "text/strings.hpp"
#include "text/text_file.hpp"

#include <bms/service.hpp>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdio>

namespace bms {
namespace {

bool yes_or_no(const std::string& text) {
    const std::string word = to_lower(text);
    if (word == "yes" || word == "true" || word == "on" || word == "1") {
        return true;
    }
    if (word == "no" || word == "false" || word == "off" || word == "0") {
        return false;
    }
    throw InputError(quote(text) + " is neither yes nor no");
}

double quantity_within(const std::string& text, Unit unit, double min, double max) {
    const double value = parse_quantity(text, unit);
    if (value < min || value > max) {
        throw InputError(fmt::format("{} is outside {} to {}", format_quantity(value, unit),
                                     format_quantity(min, unit), format_quantity(max, unit)));
    }
    return value;
}

double whole_percent(const std::string& text) {
    // 0.1 may be meant as a tenth.
    const double percent = quantity_within(text, Unit::percent, 0, 99);
    if (percent != static_cast<int>(percent)) {
        throw InputError(quote(text) + " is not a whole percentage, such as 10%");
    }
    return percent;
}

std::string checked_date(const std::string& text) {
    int year = 0;
    unsigned month = 0;
    unsigned day = 0;
    const bool has_form = std::sscanf(text.c_str(), "%4d-%2u-%2u", &year, &month, &day) == 3 &&
                          text == fmt::format("{:04}-{:02}-{:02}", year, month, day);
    if (!text.empty() &&
        !(has_form && (std::chrono::year(year) / std::chrono::month(month) / std::chrono::day(day)).ok())) {
        throw InputError(quote(text) + " is not a date such as 2026-01-31");
    }
    return text;
}

std::string checked_supply_name(const std::string& text) {
    if (text.find('/') != std::string::npos || text == "." || text == "..") {
        throw InputError(quote(text) + " is not a name. Give one of those in /sys/class/power_supply.");
    }
    return text;
}

std::string checked_command(const std::string& text) {
    if (text.find("\u00a0") != std::string::npos) {
        throw InputError(
            "it holds a no-break space, which the shell takes for a letter. Type its spaces again.");
    }
    return text;
}

std::string checked_folder(const std::string& text) {
    if (!text.starts_with('/')) {
        throw InputError(quote(text) + " does not start with /");
    }
    return text;
}

struct ConfigKey {
    std::string_view name;
    void (*set)(ServiceSettings&, const std::string&);
};

using Text = const std::string&;

constexpr auto config_keys = std::to_array<ConfigKey>({
    {"learn", [](ServiceSettings& to, Text text) { to.learn = yes_or_no(text); }},
    {"manufactured", [](ServiceSettings& to, Text text) { to.manufactured = checked_date(text); }},
    {"shutdown_command", [](ServiceSettings& to, Text text) { to.shutdown_command = checked_command(text); }},
    {"shutdown_charge",
     [](ServiceSettings& to, Text text) { to.shutdown_charge_percent = whole_percent(text); }},
    {"shutdown_time_left",
     [](ServiceSettings& to, Text text) {
         to.shutdown_time_left_s = quantity_within(text, Unit::second, 0, 86400);
     }},
    {"cut_output", [](ServiceSettings& to, Text text) { to.cut_output = yes_or_no(text); }},
    {"charger", [](ServiceSettings& to, Text text) { to.charger = checked_supply_name(text); }},
    {"nut", [](ServiceSettings& to, Text text) { to.nut = yes_or_no(text); }},
    {"nut_folder", [](ServiceSettings& to, Text text) { to.nut_folder = checked_folder(text); }},
    {"nut_low_charge",
     [](ServiceSettings& to, Text text) { to.nut_low_charge_percent = whole_percent(text); }},
    {"nut_description", [](ServiceSettings& to, Text text) { to.nut_description = text; }},
});

const ConfigKey& key_named(std::string_view typed) {
    std::string name = to_lower(trim(typed));
    std::ranges::replace(name, '-', '_');
    std::ranges::replace(name, ' ', '_');
    std::vector<std::string> names;
    for (const ConfigKey& key : config_keys) {
        if (key.name == name) {
            return key;
        }
        names.emplace_back(key.name);
    }
    const std::string hint = did_you_mean(name, names);
    throw InputError(fmt::format("unknown key {}.{}", quote(trim(typed)),
                                 hint.empty() ? " The keys are " + join(names) + "." : hint));
}

bool is_comment_or_blank(std::string_view text) {
    text = trim(text);
    return text.empty() || text.starts_with('#') || text.starts_with(';') || text.starts_with("//");
}

/// Without its quotes and its comment. A command keeps its comment, as only the shell can tell one.
std::string value_in(std::string_view text, bool is_command) {
    text = trim(text);
    if (text.starts_with('"') || text.starts_with('\'')) {
        const auto end = text.find(text.front(), 1);
        if (end == std::string_view::npos) {
            throw InputError("the quotation never ends");
        }
        if (is_comment_or_blank(text.substr(end + 1)) &&
            !(is_command && trim(text.substr(end + 1)).starts_with(';'))) {
            return std::string(text.substr(1, end - 1));
        }
    }
    if (text.starts_with('#')) {
        return "";
    }
    for (std::size_t i = 1; !is_command && i < text.size(); ++i) {
        if ((text[i - 1] == ' ' || text[i - 1] == '\t') && is_comment_or_blank(text.substr(i))) {
            return std::string(trim(text.substr(0, i)));
        }
    }
    return std::string(text);
}

class ConfigReader {
public:
    explicit ConfigReader(const std::filesystem::path& path) : name_(printable(path.string())) {}

    void take(std::string_view line) {
        ++line_number_;
        line = trim(line);
        try {
            if (line.starts_with('[')) {
                begin_section(line);
            } else if (!is_comment_or_blank(line)) {
                assign(line);
            }
        } catch (const InputError& error) {
            throw InputError(fmt::format("{}:{}: {}", name_, line_number_, error.what()));
        }
    }

    /// A threshold without a command would look like a shutdown, and be none.
    ServiceConfig finish() const {
        const auto has_command = [](const auto& entry) { return !entry.second.shutdown_command.empty(); };
        for (const auto& [place, line] : lines_) {
            const auto& [label, key] = place;
            const ServiceSettings& settings = label ? config_.of(*label) : config_.every_pack;
            const bool needs_command = key == "shutdown_charge" || key == "shutdown_time_left" ||
                                       (key == "cut_output" && settings.cut_output);
            if (needs_command && settings.shutdown_command.empty() &&
                (label || std::ranges::none_of(config_.by_label, has_command))) {
                throw InputError(fmt::format("{}:{}: {} does nothing without a command. Add a line such as "
                                             "'shutdown_command = poweroff'.",
                                             name_, line, key));
            }
        }
        return config_;
    }

private:
    void begin_section(std::string_view line) {
        const auto end = line.rfind(']', line.find(" #"));
        if (end == std::string_view::npos || trim(line.substr(1, end - 1)).empty() ||
            !is_comment_or_blank(line.substr(end + 1))) {
            throw InputError(quote(line) + " is not a pack's label in brackets, such as [pack0]");
        }
        label_ = trim(line.substr(1, end - 1));
        config_.by_label.emplace(*label_, config_.every_pack);
    }

    void assign(std::string_view line) {
        const auto equals = line.find_first_of("=:");
        if (equals == std::string_view::npos) {
            throw InputError(quote(line) + " is not KEY = VALUE");
        }
        const ConfigKey& key = key_named(line.substr(0, equals));
        if (const auto [earlier, is_new] = lines_.emplace(std::pair(label_, key.name), line_number_);
            !is_new) {
            throw InputError(fmt::format("{} is given twice, first on line {}", key.name, earlier->second));
        }
        try {
            key.set(label_ ? config_.by_label.at(*label_) : config_.every_pack,
                    value_in(line.substr(equals + 1), key.name == "shutdown_command"));
        } catch (const InputError& error) {
            throw InputError(fmt::format("{}: {}", key.name, error.what()));
        }
    }

    std::string name_;
    std::size_t line_number_ = 0;
    std::optional<std::string> label_;
    std::map<std::pair<std::optional<std::string>, std::string_view>, std::size_t> lines_;
    ServiceConfig config_;
};

} // namespace

const ServiceSettings& ServiceConfig::of(const std::string& label) const {
    const auto own = by_label.find(label);
    return own == by_label.end() ? every_pack : own->second;
}

ServiceConfig ServiceConfig::load(const std::filesystem::path& path) {
    const std::string text = read_text(path);
    ConfigReader reader(path);
    for (std::size_t start = 0, end = 0; start < text.size(); start = end + 1) {
        end = std::min(text.find('\n', start), text.size());
        reader.take(std::string_view(text).substr(start, end - start));
    }
    return reader.finish();
}

ServiceConfig ServiceConfig::load_default() {
    const std::filesystem::path path = "/etc/bmsctl/service.conf";
    std::error_code error;
    const bool is_absent =
        std::filesystem::symlink_status(path, error).type() == std::filesystem::file_type::not_found;
    return is_absent ? ServiceConfig{} : load(path);
}

} // namespace bms
