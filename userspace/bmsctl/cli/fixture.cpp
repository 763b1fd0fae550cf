// SPDX-License-Identifier: GPL-2.0-only
#include "fixture.hpp"

#include "terminal.hpp"

#include "os/descriptor.hpp"
#include "text/escape.hpp"
#include "text/quantity.hpp"
#include "text/strings.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cmath>
#include <csignal>
#include <cstring>

namespace bms::cli {
namespace {

/// In a process group of its own, as a Ctrl-C must not reach a fixture that is putting things back.
pid_t spawn_shell(std::string script, int output) {
    posix_spawn_file_actions_t files{};
    ::posix_spawn_file_actions_init(&files);
    ::posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    ::posix_spawn_file_actions_adddup2(&files, output, STDOUT_FILENO);
    posix_spawnattr_t attributes{};
    ::posix_spawnattr_init(&attributes);
    ::posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
    std::string shell = "/bin/sh";
    std::string option = "-c";
    const std::array<char*, 4> words{shell.data(), option.data(), script.data(), nullptr};
    pid_t child = 0;
    const int error = ::posix_spawn(&child, shell.c_str(), &files, &attributes, words.data(), environ);
    ::posix_spawnattr_destroy(&attributes);
    ::posix_spawn_file_actions_destroy(&files);
    if (error != 0) {
        throw Error(fmt::format("cannot start the fixture: {}", std::strerror(error)));
    }
    return child;
}

/// What it prints, or nothing if it fails. It is ended when `gives_up` says so after a signal.
std::optional<std::string> call_fixture(const std::string& script, const std::function<bool()>& gives_up) {
    constexpr int shell_cannot_run = 126;
    constexpr int shell_cannot_find = 127;
    // Not a pipe, which a daemon that the fixture starts would hold open.
    const Descriptor output(::memfd_create("fixture", MFD_CLOEXEC));
    const pid_t child = spawn_shell(script, output.get());
    int status = 0;
    while (::waitpid(child, &status, 0) < 0 && errno == EINTR) {
        if (gives_up()) {
            ::kill(-child, SIGTERM);
        }
    }
    if (WIFEXITED(status) &&
        (WEXITSTATUS(status) == shell_cannot_run || WEXITSTATUS(status) == shell_cannot_find)) {
        throw Error("cannot run the fixture: " + printable(script));
    }
    std::array<char, 256> text{};
    return status == 0 && ::pread(output.get(), text.data(), text.size() - 1, 0) >= 0
               ? std::optional<std::string>(trim(text.data()))
               : std::nullopt;
}

/// An empty line gives `plain`, and "s" or the end of input nothing.
std::optional<double> ask_quantity(const std::string& question, Unit unit, std::optional<double> plain) {
    for (;;) {
        try {
            const std::string answer = ask(question);
            return answer.empty()            ? plain
                   : to_lower(answer) == "s" ? std::nullopt
                                             : std::optional(parse_quantity(answer, unit));
        } catch (const InputError& error) {
            warn(error.what());
        } catch (const Error&) {
            return std::nullopt;
        }
    }
}

std::string instruction(const BenchQuantity& quantity, double value) {
    const std::string amount = format_quantity(std::abs(value), quantity.unit);
    if (quantity.key == "current") {
        return value == 0 ? "Take off every load and charger."
                          : (value < 0 ? "Draw " : "Charge with ") + amount + ".";
    }
    if (quantity.key == "input") {
        return value == 0 ? "Unplug the adapter." : "Plug the adapter in.";
    }
    return fmt::format("Bring {} to {}.", quantity.words, format_quantity(value, quantity.unit));
}

} // namespace

Fixture fixture_of_command(const std::string& command, const std::function<bool()>& interrupted) {
    return {
        .set = [=](const BenchQuantity& quantity, double value) -> std::optional<double> {
            const char unit = quantity.unit == Unit::volt ? 'V' : quantity.unit == Unit::ampere ? 'A' : 'C';
            const auto done =
                call_fixture(fmt::format("{} set {}={}{}", command, quantity.key, value, unit), interrupted);
            return done ? std::optional(value) : std::nullopt;
        },
        .release =
            [=](const BenchQuantity& quantity) {
                // Not at the first signal, but one that hangs must not hold the FETs' return up for ever.
                int signals = 0;
                return call_fixture(fmt::format("{} set {}=normal", command, quantity.key),
                                    [&] { return ++signals > 2; })
                    .has_value();
            },
        .measure = [=](const BenchQuantity& quantity) -> std::optional<double> {
            const auto text = call_fixture(fmt::format("{} get {}", command, quantity.key), interrupted);
            return text ? std::optional(parse_quantity(*text, quantity.unit, "A")) : std::nullopt;
        },
        .reset_chip = [=] { return call_fixture(command + " set chip=reset", interrupted).has_value(); },
    };
}

Fixture fixture_by_hand() {
    return {
        .set =
            [](const BenchQuantity& quantity, double value) {
                const auto applied =
                    ask_quantity(instruction(quantity, value) +
                                     " Then Enter, or the value that you reached, or s to skip:",
                                 quantity.unit, value);
                // The question gave the direction in words.
                return applied && quantity.key == "current" ? std::optional(std::copysign(*applied, value))
                                                            : applied;
            },
        .release =
            [](const BenchQuantity& quantity) {
                const auto line = fmt::format("Put {} back as it was.\n", quantity.words);
                std::fputs(line.c_str(), stderr);
                return true;
            },
        .measure =
            [](const BenchQuantity& quantity) {
                return ask_quantity(fmt::format("What is {}? Enter skips:", quantity.words), quantity.unit,
                                    std::nullopt);
            },
        .reset_chip =
            [] {
                return ask_quantity("Take the chip's own supply away for a moment. Then Enter, or s to skip:",
                                    Unit::volt, 0)
                    .has_value();
            },
        .by_hand = true,
    };
}

} // namespace bms::cli
