// SPDX-License-Identifier: GPL-2.0-only
#include "../cli/command.hpp"
#include "../view/values.hpp"

#include "text/escape.hpp"
#include "text/strings.hpp"

#include <bms/doctor.hpp>
#include <fmt/format.h>
#include <nlohmann/json.hpp>
#include <sys/utsname.h>

#include <algorithm>
#include <array>

namespace bms::cli {
namespace {

constexpr std::array severity_names{"ok", "note", "warning", "problem"};
constexpr std::array severity_styles{Style::good, Style::accent, Style::warning, Style::bad};

void print_finding(const Finding& finding) {
    constexpr std::size_t severity_width = 9;
    constexpr std::size_t indent = 22;
    const auto severity = static_cast<std::size_t>(finding.severity);
    const auto start =
        padded(styled(severity_styles.at(severity), severity_names.at(severity)), severity_width) +
        finding.check + " ";
    fmt::print("{}{}{}", padded(start, indent), trim(wrapped(finding.message, indent)),
               "\n" + wrapped(finding.remedy, indent));
}

std::string kernel_version() {
    utsname system{};
    ::uname(&system);
    return fmt::format("{} {}", static_cast<const char*>(system.release),
                       static_cast<const char*>(system.machine));
}

void run_doctor(const Arguments& arguments) {
    const Pack pack = arguments.pack();
    const bool json = arguments.has("--json");
    if (!json) {
        fmt::print("{}: {}, {}\nbmsctl {}, {}\n\n", styled(Style::bold, printable(pack.label())),
                   printable(pack.chip()), counted(pack.cells().size(), "cell"), BMS_VERSION,
                   pack.is_remote() ? "through iiod" : "Linux " + kernel_version());
    }

    Json list = Json::array();
    std::size_t problems = 0;
    std::size_t warnings = 0;
    for (const Finding& finding : diagnose(pack, arguments.store())) {
        problems += finding.severity == Severity::problem ? 1 : 0;
        warnings += finding.severity == Severity::warning ? 1 : 0;
        list.push_back({{"check", finding.check},
                        {"severity", severity_names.at(static_cast<std::size_t>(finding.severity))},
                        {"message", finding.message},
                        {"remedy", finding.remedy.empty() ? Json() : Json(finding.remedy)}});
        if (!json) {
            print_finding(finding);
        }
    }
    if (json) {
        print_json({{"label", pack.label()},
                    {"chip", pack.chip()},
                    {"cell_count", pack.cells().size()},
                    {"version", BMS_VERSION},
                    {"kernel", pack.is_remote() ? Json() : Json(kernel_version())},
                    {"findings", list}});
    } else {
        fmt::print("\n{}, {}\n", counted(problems, "problem"), counted(warnings, "warning"));
    }
    if (problems > 0) {
        throw Error(printable(pack.label()) + " needs attention");
    }
}

const Registration doctor_command({
    .name = "doctor",
    .summary = "Check a board, and say what to do about each finding",
    .details = "It changes no setting. The exit status is 1 if it finds a problem; warnings leave it 0. "
               "Attach its output to a bug report.",
    .options = {json_option},
    .run = run_doctor,
});

} // namespace
} // namespace bms::cli
