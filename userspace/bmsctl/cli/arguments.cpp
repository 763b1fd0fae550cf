// SPDX-License-Identifier: GPL-2.0-only
#include "terminal.hpp"
#include "tree.hpp"

#include "text/escape.hpp"
#include "text/number_list.hpp"
#include "text/strings.hpp"

#include <algorithm>
#include <utility>

namespace bms::cli {
namespace {

/// A command may store several files.
void warn_of_store(const std::string& warning) {
    static bool has_warned = false;
    if (!std::exchange(has_warned, true)) {
        warn(warning);
    }
}

} // namespace

std::optional<std::string> Arguments::text(std::string_view option) const {
    for (const CLI::App* app = &command_; app != nullptr; app = app->get_parent()) {
        if (const auto* found = app->get_option_no_throw(std::string(option)); found != nullptr && *found) {
            return found->results().back();
        }
    }
    return std::nullopt;
}

std::optional<double> Arguments::number(std::string_view option) const {
    return parse_number(text(option).value_or(""));
}

std::vector<int> Arguments::number_list(std::string_view option, int max) const {
    try {
        return parse_number_list(text(option).value_or(""), 1, max);
    } catch (const InputError& error) {
        throw InputError(std::string(option) + ": " + error.what());
    }
}

const std::vector<std::string>& Arguments::operands() const {
    return command_.get_option(operands_name)->results();
}

Pack Arguments::pack() const {
    return Pack::open(text("--device").value_or(""), text("--uri").value_or(""));
}

Pack Arguments::battery() const {
    Pack selected = pack();
    if (selected.is_charger()) {
        throw InputError(printable(selected.label()) +
                         " is a charger, and this command is for a battery. See 'bmsctl charger'.");
    }
    return selected;
}

std::vector<Pack> Arguments::packs() const {
    return has("--device") ? std::vector{pack()} : Pack::find_all(text("--uri").value_or(""));
}

Store Arguments::store() const {
    // A barcode scanner may end it with a carriage return.
    const std::string serial(trim(text("--serial").value_or("")));
    constexpr std::size_t longest = 48;
    const auto is_plain = [](char c) { return c >= ' ' && c <= '~'; };
    if (has("--serial") &&
        (serial.empty() || serial.size() > longest || !std::ranges::all_of(serial, is_plain))) {
        throw InputError("--serial: " + quote(serial) + " is not 1 to 48 printable ASCII characters");
    }
    return {text("--state-dir").value_or(Store::default_folder()), serial, warn_of_store};
}

} // namespace bms::cli
