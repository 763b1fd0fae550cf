// SPDX-License-Identifier: GPL-2.0-only
#include "terminal.hpp"
#include "tree.hpp"

namespace bms::cli {
namespace {

/// CLI11's tables, with the synopsis and the global options on every page, and the details wrapped.
class HelpFormatter : public CLI::Formatter {
public:
    std::string make_option_name(const CLI::Option* option, bool /*is_positional*/) const override {
        return synopsis(*option);
    }

    std::string make_option_opts(const CLI::Option* /*option*/) const override { return ""; }

    std::string make_usage(const CLI::App* app, std::string /*name*/) const override {
        return "\nUsage:\n" + wrapped(synopsis(*app), 2);
    }

    std::string make_footer(const CLI::App* app) const override {
        return app->get_footer().empty() ? "" : '\n' + wrapped(app->get_footer());
    }

    std::string make_help(const CLI::App* app, std::string name, CLI::AppFormatMode mode) const override {
        Options options = own_options(*app);
        if (const auto* operands = operands_of(*app);
            operands != nullptr && !operands->get_description().empty()) {
            options.insert(options.begin(), operands);
        }
        // As positionals, because newer versions of CLI11 lay other names out by themselves.
        return app->get_description() + '\n' + make_usage(app, name) + make_subcommands(app, mode) +
               (options.empty() ? "" : make_group("Options", true, options)) +
               make_group("Options of every command", true, global_options(*app)) + make_footer(app);
    }
};

} // namespace

std::shared_ptr<CLI::FormatterBase> make_help_formatter() {
    auto formatter = std::make_shared<HelpFormatter>();
    formatter->column_width(27);
    return formatter;
}

std::string full_name(const CLI::App& command) {
    return (command.get_parent() == nullptr ? "" : full_name(*command.get_parent()) + ' ') +
           command.get_name();
}

std::string synopsis(const CLI::Option& option) {
    if (!option.nonpositional()) {
        return option.get_type_name();
    }
    return option.get_name() + (option.get_items_expected_max() == 0 ? "" : ' ' + option.get_type_name());
}

std::string synopsis(const CLI::App& command) {
    std::string text = full_name(command);
    const auto add = [&](const std::string& words, bool required) {
        text += required ? ' ' + words : " [" + words + ']';
    };
    for (const CLI::Option* option : command.get_parent() == nullptr ? Options() : own_options(command)) {
        add(synopsis(*option), option->get_required());
    }
    if (const CLI::Option* operands = operands_of(command)) {
        const std::string name = synopsis(*operands);
        const bool several = operands->get_expected_max() > 1 && name.find(' ') == std::string::npos;
        add(name + (several ? "..." : ""), operands->get_required());
    }
    if (!verbs_of(command).empty()) {
        add("COMMAND", command.get_require_subcommand_min() > 0);
    }
    return text;
}

} // namespace bms::cli
