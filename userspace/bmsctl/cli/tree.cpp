// SPDX-License-Identifier: GPL-2.0-only
#include "tree.hpp"

#include "text/escape.hpp"
#include "text/strings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

namespace bms::cli {
namespace {

/// By name, so that a group comes before its verbs.
std::map<std::string_view, Command>& registry() {
    static std::map<std::string_view, Command> all;
    return all;
}

double checked_number(const Value& value, const std::string& typed) {
    if (value.kind == Value::Kind::whole_number) {
        const auto number = parse_whole(typed) ? parse_number(typed) : std::nullopt;
        if (!number || number < value.min || number > value.max) {
            throw InputError(
                fmt::format("{} is not a whole number from {} to {}", quote(typed), value.min, value.max));
        }
        return *number;
    }
    const double number = parse_quantity(typed, value.unit);
    if (value.min == above_zero && number <= 0) {
        throw InputError(fmt::format("the {} must be above zero", to_lower(value.name)));
    }
    if (number < value.min || number > value.max) {
        throw InputError(fmt::format("{} is outside {} to {}", format_quantity(number, value.unit),
                                     format_quantity(value.min, value.unit),
                                     format_quantity(value.max, value.unit)));
    }
    return number;
}

/// Refuses a wrong value, and turns a quantity into a plain number.
CLI::Validator validator_for(const Value& value) {
    const auto check = [value](std::string& typed) -> std::string {
        typed = unmarked(typed);
        if (typed.empty() || typed.starts_with("--") || typed == "-h") {
            return fmt::format("its {} is missing", value.name);
        }
        try {
            typed = value.kind == Value::Kind::text ? typed : fmt::format("{}", checked_number(value, typed));
            return "";
        } catch (const InputError& error) {
            return error.what();
        }
    };
    return {check, ""};
}

void add_option(CLI::App& app, const Option& option) {
    const std::string name(option.name);
    const std::string help(option.help);
    if (option.value.name.empty()) {
        // "--yes=no" must never count as yes.
        app.add_flag(name)->description(help)->disable_flag_override();
    } else {
        app.add_option(name)
            ->description(help)
            ->type_name(std::string(option.value.name))
            ->required(option.required)
            ->transform(validator_for(option.value));
    }
}

void add_command(CLI::App& group, const std::string& name, const Command& command) {
    CLI::App& app = *group.add_subcommand(name, std::string(command.summary));
    app.group("Commands")->footer(std::string(command.details));
    app.require_subcommand(command.run == nullptr ? 1 : 0, 1);
    for (const Option& option : command.options) {
        add_option(app, option);
    }
    if (const Operands& operands = command.operands; operands.max != 0) {
        app.add_option(operands_name)
            ->description(std::string(operands.help))
            ->type_name(std::string(operands.name))
            ->expected(1, operands.max)
            ->allow_extra_args()
            ->required(operands.min > 0)
            ->transform(unmarked);
    }
    app.callback([&app, run = command.run] {
        if (app.get_subcommands().empty()) {
            run(Arguments(app));
        }
    });
}

} // namespace

Registration::Registration(Command command) {
    registry().emplace(command.name, std::move(command));
}

std::unique_ptr<CLI::App> make_tree() {
    auto root = std::make_unique<CLI::App>("Read, configure and calibrate battery packs", "bmsctl");
    root->footer(
        "Quantities carry their unit: 4.25V, 4250mV, -2.5A, 45C, 10min. The exit status is 0 when done, 1 on "
        "failure and 2 for wrong usage or input.");
    root->formatter(make_help_formatter());
    // With fallthrough, the root's options may stand anywhere.
    root->fallthrough()->require_subcommand(1, 1);
    add_option(*root, {"--device", "LABEL", "The pack to use, where there are several"});
    add_option(*root, {"--uri", "URI", "Reach the pack through iiod, such as ip:HOST"});
    add_option(*root, {"--state-dir", "DIR", "The folder of stored files (default " BMS_STATE_DIR ")"});
    add_option(*root, {"--serial", "SERIAL", "The board's serial number, by which its files are kept"});
    root->set_help_flag("-h,--help", "Explain a command");
    root->set_version_flag("--version", "bmsctl " BMS_VERSION)->description("Print the version");

    for (const auto& [name, command] : registry()) {
        const auto words = split(name);
        add_command(words.size() == 1 ? *root : *root->get_subcommand(words.front()), words.back(), command);
    }
    return root;
}

const CLI::App& root_of(const CLI::App& command) {
    return command.get_parent() == nullptr ? command : root_of(*command.get_parent());
}

std::vector<const CLI::App*> verbs_of(const CLI::App& command) {
    return command.get_subcommands([](const CLI::App*) { return true; });
}

const CLI::Option* operands_of(const CLI::App& command) {
    return command.get_option_no_throw(operands_name);
}

std::vector<std::string> keys_of(const CLI::App& command) {
    const std::string name = full_name(command);
    const auto found = registry().find(name.substr(name.find(' ') + 1));
    return found == registry().end() || found->second.operands.keys == nullptr
               ? std::vector<std::string>()
               : found->second.operands.keys();
}

Options own_options(const CLI::App& command) {
    if (command.get_parent() == nullptr) {
        return {command.get_version_ptr()};
    }
    // Newer versions of CLI11 list the parents' options too.
    const Options inherited = command.get_parent()->get_options();
    return command.get_options([&](const CLI::Option* option) {
        return option->nonpositional() && option->get_name() != "--help" &&
               std::ranges::count(inherited, option) == 0;
    });
}

Options global_options(const CLI::App& command) {
    const CLI::App& root = root_of(command);
    return root.get_options([&](const CLI::Option* option) { return option != root.get_version_ptr(); });
}

std::vector<std::string> option_names(const CLI::App& command) {
    std::vector<std::string> names;
    for (const Options& options : {own_options(command), global_options(command)}) {
        for (const CLI::Option* option : options) {
            names.push_back(option->get_name());
        }
    }
    return names;
}

} // namespace bms::cli
