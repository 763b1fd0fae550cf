// SPDX-License-Identifier: GPL-2.0-only
// The only file that includes CLI11, which is slow to compile.
#include "parser.hpp"

#include "completion.hpp"
#include "help.hpp"
#include "manual.hpp"
#include "text/escape.hpp"
#include "text/strings.hpp"

#include <CLI/CLI.hpp>
#include <fmt/format.h>

#include <algorithm>

namespace bms::cli {
namespace {

std::string full_name(const Command& command) {
    return std::string(trim(fmt::format("bmsctl {}", command.name)));
}

[[noreturn]] void wrong_usage(const Command& command, const std::string& cause) {
    throw InputError(
        fmt::format("{}\nUsage: {}\nSee '{} --help'.", cause, synopsis(command), full_name(command)));
}

/// Removes the command's name from `words`. Flags may stand before it, and global options also within it.
const Command& take_command(std::vector<std::string>& words) {
    const Command* command = find_command("");
    for (std::size_t i = 0; i < words.size();) {
        const std::string& word = words[i];
        if (word.starts_with('-')) {
            const auto& globals = global_options();
            const auto name = std::string_view(word).substr(0, word.find('='));
            if (std::ranges::count(globals, name, &Option::name) != 0) {
                i += name == word ? 2 : 1;
            } else if (command->name.empty()) {
                ++i;
            } else {
                break;
            }
            continue;
        }
        const Command* verb = find_command(trim(fmt::format("{} {}", command->name, word)));
        if (verb == nullptr) {
            break;
        }
        command = verb;
        words.erase(words.begin() + static_cast<std::ptrdiff_t>(i));
    }
    return *command;
}

/// Refuses, with a suggestion, what is neither an option nor an operand.
void check_operands(const Command& command, const std::vector<std::string>& unknown,
                    const std::vector<std::string>& operands) {
    std::vector<std::string> known;
    if (!unknown.empty()) {
        for (const auto& option : options_of(command)) {
            known.emplace_back(option.name);
        }
        const auto name = unknown[0].substr(0, unknown[0].find('='));
        wrong_usage(command, fmt::format("unknown option {}.{}", quote(name), did_you_mean(name, known)));
    }
    const auto count = static_cast<int>(operands.size());
    if (command.operands.max != Operands::any && count > command.operands.max) {
        for (const auto* verb : verbs_of(command)) {
            known.push_back(last_word(*verb));
        }
        const auto& extra = operands[static_cast<std::size_t>(command.operands.max)];
        wrong_usage(command,
                    known.empty()
                        ? fmt::format("unexpected {}. Quote a value that has a space.", quote(extra))
                        : fmt::format("unknown command {}.{}", quote(extra), did_you_mean(extra, known)));
    }
    if (count < command.operands.min) {
        wrong_usage(command, fmt::format("{} is missing.", command.operands.name));
    }
}

Arguments parse(const Command& command, std::vector<std::string> words) {
    CLI::App app;
    app.set_help_flag();
    app.allow_extras();
    const auto options = options_of(command);
    for (const auto& option : options) {
        const std::string name(option.name);
        if (option.value.empty()) {
            app.add_flag(name)->disable_flag_override();
        } else {
            app.add_option(name)->expected(1)->type_name(std::string(option.value));
        }
    }

    const auto separator = std::ranges::find(words, "--");
    const std::vector<std::string> literal(separator + (separator == words.end() ? 0 : 1), words.end());
    words.erase(separator, words.end());
    std::ranges::reverse(words);
    try {
        app.parse(words);
    } catch (const CLI::ParseError& error) {
        wrong_usage(command, printable(error.what()));
    }

    std::vector<std::string> unknown;
    std::vector<std::string> operands;
    for (const auto& word : app.remaining()) {
        const bool is_option =
            word.starts_with('-') && word.size() > 1 && word.find_first_of("0123456789.") != 1;
        (is_option ? unknown : operands).push_back(word);
    }
    operands.insert(operands.end(), literal.begin(), literal.end());
    check_operands(command, unknown, operands);

    Arguments::Values values;
    for (const auto& option : options) {
        const auto& results = app.get_option(std::string(option.name))->results();
        if (results.empty()) {
            if (option.required) {
                wrong_usage(command, fmt::format("{} is missing.", synopsis(option)));
            }
        } else if (option.value.empty()) {
            // "--yes=no" must never count as yes.
            if (results.back() != "true" && results.back() != "1") {
                wrong_usage(command, fmt::format("{} takes no value.", option.name));
            }
            values.emplace(option.name, "");
        } else if (results.size() > 1) {
            wrong_usage(command, fmt::format("{} is given more than once.", option.name));
        } else if (results[0].empty() || results[0].starts_with("--")) {
            wrong_usage(command, fmt::format("{} needs its {}.", option.name, option.value));
        } else {
            values.emplace(option.name, results[0]);
        }
    }
    return {std::move(values), std::move(operands)};
}

/// `words` ends with the one being typed.
void print_completions(std::vector<std::string> words) {
    const std::string typed = words.back();
    words.pop_back();
    const std::string previous = words.empty() ? "" : words.back();
    for (const auto& word : completions(take_command(words), previous, typed)) {
        fmt::print("{}\n", word);
    }
}

} // namespace

void run_command_line(std::vector<std::string> words) {
    if (words.size() > 1 && words[0] == "--complete") {
        print_completions({words.begin() + 1, words.end()});
        return;
    }
    if (words.size() == 1 && words[0] == "--manual") {
        fmt::print("{}", manual_page());
        return;
    }
    if (!words.empty() && words[0] == "help") {
        words.erase(words.begin());
        words.emplace_back("--help");
    }
    const Command& command = take_command(words);
    const auto given = [&](std::string_view flag) {
        return std::ranges::find(words, flag) < std::ranges::find(words, "--");
    };
    if (given("--help") || given("-h")) {
        fmt::print("{}", help_text(command));
        return;
    }
    if (command.name.empty() && given("--version")) {
        fmt::print("bmsctl {}\n", BMS_VERSION);
        return;
    }
    const Arguments arguments = parse(command, std::move(words));
    if (command.run == nullptr) {
        throw InputError(fmt::format("a command is missing.\n\n{}", trim(help_text(command))));
    }
    command.run(arguments);
}

} // namespace bms::cli
