// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "command.hpp"

#include <CLI/CLI.hpp>

#include <memory>

// The tree of CLI11 commands, and what is made by walking it.
namespace bms::cli {

using Options = std::vector<const CLI::Option*>;

/// The one positional option of a command that takes operands. Its type name is what users see.
inline constexpr const char* operands_name = "operands";

/// Put before a word, this keeps CLI11 from reading anything into it. The options remove it.
inline constexpr char literal_mark = '\x01';

inline std::string unmarked(const std::string& word) {
    return word.substr(word.starts_with(literal_mark) ? 1 : 0);
}

/// Every registered command. Parsing runs the one that is named.
std::unique_ptr<CLI::App> make_tree();

const CLI::App& root_of(const CLI::App& command);
std::vector<const CLI::App*> verbs_of(const CLI::App& command);
/// Null if it takes none.
const CLI::Option* operands_of(const CLI::App& command);
/// What its Operands::keys gives, if it has that.
std::vector<std::string> keys_of(const CLI::App& command);
/// Its named options, without --help and the global ones.
Options own_options(const CLI::App& command);
/// Those that every command takes, --help included.
Options global_options(const CLI::App& command);
/// The names of both.
std::vector<std::string> option_names(const CLI::App& command);

/// "bmsctl eeprom show"
std::string full_name(const CLI::App& command);
/// "--image FILE"
std::string synopsis(const CLI::Option& option);
/// "bmsctl eeprom show [--json] [FILE]"
std::string synopsis(const CLI::App& command);

std::shared_ptr<CLI::FormatterBase> make_help_formatter();
/// The source of bmsctl.1.
std::string manual_page(const CLI::App& root);
/// For bmsctl.bash: what the last of `words` may become. None stands for file names.
std::vector<std::string> completions(const CLI::App& root, std::vector<std::string> words);

} // namespace bms::cli
