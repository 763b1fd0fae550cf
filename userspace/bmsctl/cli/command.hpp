// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "text/quantity.hpp"

#include <bms/pack.hpp>

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace bms::cli {

struct Option {
    std::string_view name;  ///< "--image"
    std::string_view value; ///< "FILE"; empty for a flag
    std::string_view help;
    bool required = false;
};

inline constexpr Option json_option{"--json", "", "Print JSON"};
inline constexpr Option yes_option{"--yes", "", "Do not ask"};

/// The words after a command that are not options.
struct Operands {
    static constexpr int any = -1;

    std::string_view name; ///< "FILE". Lower-case words between bars ("on|off") are offered for completion.
    std::string_view help;
    int min = 0;
    int max = 0;
};

/// Returns what `parse` does. An InputError from it gains the option's name.
template <typename Parse>
auto with_option_name(std::string_view option, Parse parse) {
    try {
        return parse();
    } catch (const InputError& error) {
        throw InputError(std::string(option) + ": " + error.what());
    }
}

/// What the user typed. A wrong value throws an InputError that names its option.
class Arguments {
public:
    using Values = std::map<std::string, std::string, std::less<>>;

    Arguments(Values options, std::vector<std::string> operands);

    bool has(std::string_view option) const;
    std::optional<std::string> text(std::string_view option) const;
    std::optional<double> quantity(std::string_view option, Unit unit) const;
    std::optional<long long> integer(std::string_view option, long long min, long long max) const;
    const std::vector<std::string>& operands() const { return operands_; }

    /// The pack that --device and --uri select.
    Pack pack() const;
    /// The same, for a command that makes no sense on a charger.
    Pack battery() const;
    /// That pack, or without --device every pack.
    std::vector<Pack> packs() const;
    /// --state-dir, or else the default of store/stored_file.hpp.
    std::filesystem::path state_folder() const;

private:
    Values options_;
    std::vector<std::string> operands_;
};

/// The help, the manual page and the shell completion are all made from these.
struct Command {
    std::string_view name; ///< "status", or "eeprom show" for a verb of the command "eeprom"
    std::string_view summary;
    std::string_view details; ///< paragraphs; lines that start with two spaces are examples
    std::vector<Option> options;
    Operands operands;
    /// Throws Error (exit status 1) or InputError (2). Null for a command that is only a group of verbs.
    void (*run)(const Arguments&) = nullptr;
};

/// A command's file adds it to the program:
///
///     const Registration list_command({.name = "list", .summary = "...", .run = run_list});
struct Registration {
    explicit Registration(Command command);
};

/// Sorted by name, so that a group comes before its verbs.
const std::vector<Command>& commands();
const std::vector<Option>& global_options();

} // namespace bms::cli
