// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "text/quantity.hpp"

#include <bms/pack.hpp>
#include <bms/store.hpp>

#include <cmath>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace CLI {
class App;
}

// What a command declares. tree.cpp makes CLI11's subcommands, options and validators of it, so that only
// this folder has to compile CLI11.
namespace bms::cli {

/// What an option takes. Lower-case words between bars in the name ("lfp|nmc") are offered for completion.
struct Value {
    enum class Kind { text, whole_number, quantity };

    std::string_view name; ///< "FILE"; empty for a flag
    Kind kind = Kind::text;
    Unit unit = Unit::volt;
    double min = -HUGE_VAL;
    double max = HUGE_VAL;

    constexpr Value(const char* text_name) : name(text_name) {}
    constexpr Value(const char* number_name, int low, long long high)
        : name(number_name), kind(Kind::whole_number), min(low), max(static_cast<double>(high)) {}
    constexpr Value(const char* quantity_name, Unit in, double low = -HUGE_VAL, double high = HUGE_VAL)
        : name(quantity_name), kind(Kind::quantity), unit(in), min(low), max(high) {}
};

inline constexpr Value voltage_value{"VOLTAGE", Unit::volt};
inline constexpr Value temperature_value{"TEMPERATURE", Unit::celsius};
/// A `min` of this kind means "above zero".
inline constexpr double above_zero = 1e-300;
inline constexpr Value time_value{"TIME", Unit::second, above_zero};

struct Option {
    std::string_view name; ///< "--image"
    Value value;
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
    /// The keys of KEY=VALUE, for completion.
    std::vector<std::string> (*keys)() = nullptr;
};

/// What the user typed, after CLI11 has checked it.
class Arguments {
public:
    explicit Arguments(const CLI::App& command) : command_(command) {}

    bool has(std::string_view option) const { return text(option).has_value(); }
    std::optional<std::string> text(std::string_view option) const;
    /// A whole number, or a quantity in its Value's unit.
    std::optional<double> number(std::string_view option) const;
    /// A list such as 1,5,7-9, of numbers from 1 to `max`.
    std::vector<int> number_list(std::string_view option, int max) const;
    const std::vector<std::string>& operands() const;

    /// The pack that --device and --uri select.
    Pack pack() const;
    /// The same, for a command that makes no sense on a charger.
    Pack battery() const;
    /// That pack, or without --device every pack.
    std::vector<Pack> packs() const;
    Store store() const;

private:
    const CLI::App& command_;
};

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

/// Runs the command that `words` name, or prints the help that they ask for.
void run_command_line(std::vector<std::string> words);

} // namespace bms::cli
