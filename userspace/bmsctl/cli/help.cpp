// SPDX-License-Identifier: GPL-2.0-only
#include "help.hpp"

#include "terminal.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace bms::cli {
namespace {

const Registration program_command({
    .name = "",
    .summary = "Read, configure and calibrate battery packs",
    .details =
        "Quantities carry their unit: 4.25V, 4250mV, -2.5A, 45C, 10min. The exit status is 0 when done, 1 on "
        "failure and 2 for wrong usage or input.",
});

std::string option_table(const std::vector<Option>& options) {
    Table table;
    for (const auto& option : options) {
        table.add({"  " + synopsis(option), std::string(option.help)});
    }
    return table.text();
}

std::string section(std::string_view title, const std::string& body) {
    return body.empty() ? "" : fmt::format("\n{}\n{}", styled(Style::bold, title), body);
}

} // namespace

const Command* find_command(std::string_view name) {
    const auto found = std::ranges::find(commands(), name, &Command::name);
    return found == commands().end() ? nullptr : &*found;
}

std::vector<const Command*> verbs_of(const Command& group) {
    std::vector<const Command*> verbs;
    for (const auto& command : commands()) {
        const auto space = command.name.rfind(' ');
        if (!command.name.empty() &&
            command.name.substr(0, space == std::string_view::npos ? 0 : space) == group.name) {
            verbs.push_back(&command);
        }
    }
    return verbs;
}

std::vector<Option> options_of(const Command& command) {
    auto options = command.options;
    options.insert(options.end(), global_options().begin(), global_options().end());
    return options;
}

std::string last_word(const Command& command) {
    return std::string(command.name.substr(command.name.rfind(' ') + 1));
}

std::string synopsis(const Option& option) {
    return fmt::format("{}{}{}", option.name, option.value.empty() ? "" : " ", option.value);
}

std::string synopsis(const Command& command) {
    std::string text = fmt::format("bmsctl{}{}", command.name.empty() ? "" : " ", command.name);
    for (const auto& option : command.options) {
        text += option.required ? " " + synopsis(option) : " [" + synopsis(option) + "]";
    }
    if (const auto& operands = command.operands; operands.max != 0) {
        const bool several = operands.max != 1 && operands.name.find_first_of(" .") == std::string_view::npos;
        const auto words = fmt::format("{}{}", operands.name, several ? "..." : "");
        text += operands.min > 0 || words.starts_with('[') ? " " + words : " [" + words + "]";
    }
    if (!verbs_of(command).empty()) {
        text += command.run != nullptr ? " [COMMAND]" : " COMMAND";
    }
    return text;
}

std::string help_text(const Command& command) {
    std::string text = fmt::format("{}\n", command.summary);
    text += section("Usage", wrapped(synopsis(command), 2));
    Table verbs;
    for (const auto* verb : verbs_of(command)) {
        verbs.add({"  " + last_word(*verb), std::string(verb->summary)});
    }
    text += section("Commands", verbs.text());
    auto options = command.options;
    if (!command.operands.help.empty()) {
        options.insert(options.begin(), {command.operands.name, "", command.operands.help});
    }
    text += section("Options", option_table(options));
    options = global_options();
    options.push_back({"--help", "", "Explain a command"});
    if (command.name.empty()) {
        options.push_back({"--version", "", "Print the version"});
    }
    text += section("Options of every command", option_table(options));
    return command.details.empty() ? text : fmt::format("{}\n{}", text, wrapped(command.details));
}

} // namespace bms::cli
