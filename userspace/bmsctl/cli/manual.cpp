// SPDX-License-Identifier: GPL-2.0-only
#include "tree.hpp"

#include "text/strings.hpp"

#include <fmt/format.h>

namespace bms::cli {
namespace {

/// One line of text that roff takes literally.
std::string roff(std::string_view text) {
    std::string line = text.find_first_of(".'") == 0 ? "\\&" : "";
    for (const char c : text) {
        line += c == '-' ? "\\-" : c == '\\' ? "\\e" : std::string(1, c);
    }
    return line + '\n';
}

std::string paragraphs(std::string_view details) {
    std::string text;
    bool in_example = false;
    for (const auto& line : split(details, "\n")) {
        const bool example = line.starts_with(' ');
        text += in_example && !example ? ".EE\n" : "";
        text += !example ? ".PP\n" : in_example ? "" : ".PP\n.EX\n";
        text += roff(line);
        in_example = example;
    }
    return in_example ? text + ".EE\n" : text;
}

std::string item(std::string_view term, std::string_view meaning) {
    return fmt::format(".TP\n.B {}{}", roff(term), roff(meaning));
}

std::string items(const Options& options) {
    std::string text;
    for (const CLI::Option* option : options) {
        text += option == nullptr || option->get_description().empty()
                    ? ""
                    : item(synopsis(*option), option->get_description());
    }
    return text;
}

std::string sections_below(const CLI::App& group) {
    std::string text;
    for (const CLI::App* command : verbs_of(group)) {
        const std::string name = full_name(*command);
        text += fmt::format(".SS {}{}", roff(name.substr(name.find(' ') + 1)),
                            roff(command->get_description() + '.'));
        text += ".PP\n.B " + roff(synopsis(*command));
        text += items({operands_of(*command)}) + items(own_options(*command));
        text += paragraphs(command->get_footer()) + sections_below(*command);
    }
    return text;
}

} // namespace

std::string manual_page(const CLI::App& root) {
    std::string text = ".\\\" SPDX-License-Identifier: GPL-2.0-only\n"
                       ".\\\" Made by: bmsctl --manual > userspace/bmsctl/bmsctl.1\n"
                       ".TH BMSCTL 1 \"\" linux-bms \"User Commands\"\n.nh\n.ad l\n";
    text += ".SH NAME\nbmsctl \\- " + roff(to_lower(root.get_description()));
    text += ".SH SYNOPSIS\n.B bmsctl\n[OPTIONS] COMMAND\n.SH DESCRIPTION\n" + roff(root.get_footer());
    text += ".SH OPTIONS\n" + items(global_options(root)) + items(own_options(root));
    text += ".SH COMMANDS\n" + sections_below(root);
    text += ".SH ENVIRONMENT\n" +
            item("BMSCTL_STATE_DIR", "The folder of stored files, unless --state-dir is given") +
            item("BMSCTL_ALLOW_VOLATILE", "If 1, that folder may be in memory without a warning") +
            item("NO_COLOR", "Turns colour off");
    text += ".SH FILES\n" + item(BMS_STATE_DIR, "Each pack's calibration, gauge state and EEPROM backups");
    return text;
}

} // namespace bms::cli
