// SPDX-License-Identifier: GPL-2.0-only
#include "manual.hpp"

#include "help.hpp"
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

std::string items(const std::vector<Option>& options) {
    std::string text;
    for (const auto& option : options) {
        text += item(synopsis(option), option.help);
    }
    return text;
}

} // namespace

std::string manual_page() {
    const Command& program = *find_command("");
    std::string text = ".\\\" SPDX-License-Identifier: GPL-2.0-only\n"
                       ".\\\" Made by: bmsctl --manual > userspace/bmsctl/bmsctl.1\n"
                       ".TH BMSCTL 1 \"\" linux-bms \"User Commands\"\n.nh\n.ad l\n";
    text += ".SH NAME\nbmsctl \\- " + roff(to_lower(program.summary));
    text += ".SH SYNOPSIS\n.B bmsctl\n[OPTIONS] COMMAND\n.SH DESCRIPTION\n" + roff(program.details);
    text += ".SH OPTIONS\n" + items(global_options()) + item("--help", "Explain a command") +
            item("--version", "Print the version");
    text += ".SH COMMANDS\n";
    for (const auto& command : commands()) {
        if (command.name.empty()) {
            continue;
        }
        text += fmt::format(".SS {}{}", roff(command.name), roff(std::string(command.summary) + '.'));
        text += ".PP\n.B " + roff(synopsis(command));
        text += command.operands.help.empty() ? "" : item(command.operands.name, command.operands.help);
        text += items(command.options) + paragraphs(command.details);
    }
    text += ".SH ENVIRONMENT\n" +
            item("BMSCTL_STATE_DIR", "The folder of stored files, unless --state-dir is given") +
            item("NO_COLOR", "Turns colour off");
    text +=
        ".SH FILES\n" + item("/var/lib/bmsctl", "Each pack's calibration, gauge state and EEPROM backups");
    return text;
}

} // namespace bms::cli
