// SPDX-License-Identifier: GPL-2.0-only
#include "command.hpp"

#include "store/stored_file.hpp"
#include "text/escape.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace bms::cli {
namespace {

std::vector<Command>& registry() {
    static std::vector<Command> all;
    return all;
}

} // namespace

Registration::Registration(Command command) {
    const auto place = std::ranges::upper_bound(registry(), command.name, {}, &Command::name);
    registry().insert(place, std::move(command));
}

const std::vector<Command>& commands() {
    return registry();
}

const std::vector<Option>& global_options() {
    static const std::vector<Option> options{
        {"--device", "LABEL", "The pack to use, where there are several"},
        {"--uri", "URI", "Reach the pack through iiod, such as ip:HOST"},
        {"--state-dir", "DIR", "The folder of stored files (default /var/lib/bmsctl)"},
    };
    return options;
}

Arguments::Arguments(Values options, std::vector<std::string> operands)
    : options_(std::move(options)), operands_(std::move(operands)) {}

bool Arguments::has(std::string_view option) const {
    return options_.contains(option);
}

std::optional<std::string> Arguments::text(std::string_view option) const {
    const auto found = options_.find(option);
    return found == options_.end() ? std::nullopt : std::optional(found->second);
}

std::optional<double> Arguments::quantity(std::string_view option, Unit unit) const {
    const auto typed = text(option);
    return with_option_name(
        option, [&] { return typed ? std::optional(parse_quantity(*typed, unit)) : std::nullopt; });
}

std::optional<long long> Arguments::integer(std::string_view option, long long min, long long max) const {
    const auto typed = text(option);
    if (!typed) {
        return std::nullopt;
    }
    const auto value = parse_integer(*typed);
    if (!value || *value < min || *value > max) {
        throw InputError(
            fmt::format("{}: {} is not a whole number from {} to {}", option, quote(*typed), min, max));
    }
    return value;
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

std::filesystem::path Arguments::state_folder() const {
    return text("--state-dir").value_or(default_state_folder());
}

} // namespace bms::cli
