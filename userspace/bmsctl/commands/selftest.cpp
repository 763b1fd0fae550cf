// SPDX-License-Identifier: GPL-2.0-only
#include "../cli/command.hpp"
#include "../cli/fixture.hpp"
#include "../view/values.hpp"

#include "os/atomic_file.hpp"
#include "os/clock.hpp"
#include "text/escape.hpp"
#include "text/strings.hpp"

#include <bms/selftest.hpp>
#include <fmt/format.h>
#include <unistd.h>

#include <array>
#include <csignal>

namespace bms::cli {
namespace {

using Verdict = SelftestResult::Verdict;

volatile std::sig_atomic_t selftest_signalled = 0;

/// However often they come, these only ask the test to stop: killed, it could leave a FET off.
void catch_signals() {
    struct sigaction action {};
    action.sa_handler = [](int) { selftest_signalled = 1; };
    for (const int number : {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGPIPE, SIGTSTP}) {
        ::sigaction(number, &action, nullptr);
    }
}

/// The terminal may be gone while the board is being put back, so this never throws.
void print_result(const SelftestResult& result) {
    constexpr std::array styles{Style::good, Style::bad, Style::warning, Style::accent};
    constexpr std::size_t verdict_width = 9;
    constexpr std::size_t indent = 22;
    const auto start =
        padded(styled(styles.at(static_cast<std::size_t>(result.verdict)), verdict_name(result.verdict)),
               verdict_width) +
        result.step + " ";
    const auto text = result.subject + (result.subject.ends_with('?') ? " " : ": ") + result.message;
    const auto lines = fmt::format("{}{}\n{}", padded(start, indent), trim(wrapped(text, indent)),
                                   wrapped(result.remedy, indent));
    std::fputs(lines.c_str(), stdout);
    std::fflush(stdout);
}

std::string unused_report_name(const Pack& pack) {
    std::string time = utc_now();
    std::erase(time, ':');
    const std::string stem = fmt::format("{}-selftest-{}", safe_file_name(pack.label()), time);
    std::string name = stem + ".json";
    std::error_code error;
    for (int number = 2; std::filesystem::exists(name, error); ++number) {
        name = fmt::format("{}-{}.json", stem, number);
    }
    return name;
}

std::filesystem::path report_path(const Arguments& arguments, const Pack& pack) {
    const std::filesystem::path path = arguments.text("--output").value_or(unused_report_name(pack));
    const auto folder = path.has_parent_path() ? path.parent_path() : ".";
    std::error_code error;
    if (std::filesystem::is_regular_file(path, error) || std::filesystem::is_directory(path, error)) {
        throw InputError(printable(path.string()) + " exists, and a report never replaces a file");
    }
    if (!std::filesystem::exists(path, error) && ::access(folder.c_str(), W_OK) != 0) {
        throw InputError(fmt::format("cannot write the report into {}. Give another place with --output.",
                                     quote(folder.string())));
    }
    return path;
}

void run_selftest_command(const Arguments& arguments) {
    const Pack pack = arguments.pack();
    const bool json = arguments.has("--json");
    const auto command = arguments.text("--fixture");
    const bool by_hand = !command && !arguments.has("--yes") && interactive();
    const auto interrupted = [] { return selftest_signalled != 0; };
    const SelftestOptions options{
        .fixture = command   ? fixture_of_command(*command, interrupted)
                   : by_hand ? fixture_by_hand()
                             : Fixture(),
        .steps = split(arguments.text("--only").value_or(""), ", "),
        .test_current_a = arguments.number("--test-current"),
        .max_current_a = arguments.number("--max-current"),
        .program = "bmsctl " BMS_VERSION,
        .progress = json ? nullptr : print_result,
        .interrupted = interrupted,
    };
    require_selftest(pack, options);
    const auto path = report_path(arguments, pack);
    confirm(
        fmt::format(
            "This cuts the power to all that {} feeds, so this computer needs a supply of its own.{} Go on?",
            printable(pack.label()),
            options.fixture.set
                ? " It takes inputs past their limits, so use a bench supply in place of the cells."
                : ""),
        arguments.has("--yes"));

    catch_signals();
    const SelftestReport report = run_selftest(pack, options, arguments.store());
    write_atomically(path, report.json);
    if (json) {
        fmt::print("{}", report.json);
    } else {
        fmt::print("\n{} passed, {} failed, {} untried. The report is {}\n", report.count(Verdict::passed),
                   report.count(Verdict::failed), report.count(Verdict::untried), printable(path.string()));
    }
    if (!report.complete) {
        throw Error("interrupted");
    }
    if (report.count(Verdict::failed) > 0) {
        throw Error(printable(pack.label()) + " failed its self-test");
    }
}

const Registration selftest_command({
    .name = "selftest",
    .summary = "Exercise a board on the bench, and write a report",
    .details =
        "It switches the FETs and resets the chip, so the computer needs a supply of its own, and it asks "
        "first. "
        "At a terminal it has you move each cell, each thermistor and the load; with --yes it does only what "
        "needs nobody. It never writes the EEPROM, and puts everything back, also at Ctrl-C. The exit status "
        "is "
        "1 if anything failed.\n"
        "\n"
        "The steps are doctor, bus, alarm, reset, current, fets, low-power, balance, cells, thermistors, "
        "protections and charger. A fixture is run as 'COMMAND set cell3=3.7V', 'COMMAND set cell3=normal' "
        "or "
        "'COMMAND get cell3.bleed'.\n"
        "\n"
        "  bmsctl selftest\n"
        "  bmsctl selftest --yes --fixture ./bench --output board-17.json",
    .options = {{"--fixture", "COMMAND", "A program that moves the cells, the thermistors and the current"},
                {"--only", "STEPS", "Run just these, as in current,fets"},
                {"--test-current",
                 {"CURRENT", Unit::ampere, above_zero},
                 "The load and the charge; 2 mV across the shunt by default"},
                {"--max-current",
                 {"CURRENT", Unit::ampere, above_zero},
                 "Try the overcurrent protections that need no more than this"},
                {"--output", "FILE", "The report; LABEL-selftest-TIME.json by default"},
                yes_option,
                json_option},
    .run = run_selftest_command,
});

} // namespace
} // namespace bms::cli
