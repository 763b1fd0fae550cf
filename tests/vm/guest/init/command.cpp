// SPDX-License-Identifier: GPL-2.0-only
#include "vm/guest/init/command.hpp"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/ioctl.h>
#include <sys/signalfd.h>
#include <sys/wait.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstdio>
#include <cstring>
#include <optional>

namespace bms::test {
namespace {

constexpr int exit_not_found = 127;

Descriptor open_stream(const Settings& settings, const std::string& name) {
    return {open(settings.file(name).c_str(), O_WRONLY | O_APPEND | O_CLOEXEC), name.c_str()};
}

/// Starts a session whose input is this file, which is also its terminal if it is one.
/// Returns nothing when the program cannot be run.
std::optional<pid_t> spawn(std::vector<std::string> words, const std::string& input, int output, int errors) {
    posix_spawnattr_t attributes;
    posix_spawn_file_actions_t actions;
    sigset_t no_signals;
    sigemptyset(&no_signals);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &no_signals);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK);
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, input.c_str(), O_RDWR, 0);
    posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&actions, errors, STDERR_FILENO);

    pid_t child = 0;
    const int error =
        posix_spawnp(&child, words.front().c_str(), &actions, &attributes, c_strings(words).data(), environ);
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
    if (error != 0) {
        dprintf(errors, "%s: %s\n", words.front().c_str(), std::strerror(error));
        return std::nullopt;
    }
    return child;
}

/// A pipe that leads to a file on the host. A command that opened /dev/stdout would truncate the file itself.
class Stream {
public:
    Stream(const Settings& settings, const std::string& name) : Stream(settings, name, make_pipe()) {}

    [[nodiscard]] int entrance() const { return entrance_.get(); }
    [[nodiscard]] pollfd wait() const { return {exit_.get(), POLLIN, 0}; }

    /// Moves what the pipe holds to the file.
    void pump() const {
        static std::array<char, 65536> block;
        const ssize_t length = read(exit_.get(), block.data(), block.size());
        if (length > 0) {
            checked(write(file_.get(), block.data(), static_cast<std::size_t>(length)),
                    "cannot pass output on");
        }
    }

private:
    Stream(const Settings& settings, const std::string& name, std::array<int, 2> ends)
        : exit_(ends[0], "pipe"), entrance_(ends[1], "pipe"), file_(open_stream(settings, name)) {}

    static std::array<int, 2> make_pipe() {
        std::array<int, 2> ends{};
        checked(pipe2(ends.data(), O_CLOEXEC), "cannot make a pipe");
        checked(fcntl(ends[0], F_SETFL, O_NONBLOCK), "cannot make a pipe");
        return ends;
    }

    Descriptor exit_;
    Descriptor entrance_;
    Descriptor file_;
};

/// Kernel threads and zombies have no program.
std::vector<pid_t> user_processes() {
    std::vector<pid_t> processes;
    for (const std::string& name : list_folder("/proc")) {
        if (std::isdigit(name.front()) != 0 && exists("/proc/" + name + "/exe")) {
            processes.push_back(std::stoi(name));
        }
    }
    return processes;
}

void end_all_but(const std::vector<pid_t>& spared) {
    for (bool found = true; found;) {
        found = false;
        for (const pid_t process : user_processes()) {
            if (std::ranges::count(spared, process) == 0) {
                kill(process, SIGKILL);
                found = true;
            }
        }
        if (found) {
            usleep(10'000);
        }
    }
}

/// Passes output on, and reaps orphans, until the child ends.
int attend(pid_t child, const Descriptor& child_signals, const Stream& output, const Stream& errors) {
    for (;;) {
        std::array waits{output.wait(), errors.wait(), pollfd{child_signals.get(), POLLIN, 0}};
        checked(TEMP_FAILURE_RETRY(poll(waits.data(), waits.size(), -1)), "cannot wait");
        if (waits[0].revents != 0) {
            output.pump();
        }
        if (waits[1].revents != 0) {
            errors.pump();
        }
        if (waits[2].revents != 0) {
            signalfd_siginfo signal{};
            checked(read(child_signals.get(), &signal, sizeof signal), "cannot read a signal");
            int status = 0;
            for (pid_t ended = 0; (ended = waitpid(-1, &status, WNOHANG)) > 0;) {
                if (ended == child) {
                    return shell_status(status);
                }
            }
        }
    }
}

Descriptor watch_children() {
    sigset_t signals;
    sigemptyset(&signals);
    sigaddset(&signals, SIGCHLD);
    sigprocmask(SIG_BLOCK, &signals, nullptr);
    return {signalfd(-1, &signals, SFD_CLOEXEC), "cannot watch for signals"};
}

} // namespace

int run_helper(const Settings& settings, std::vector<std::string> words) {
    const Descriptor errors = open_stream(settings, "stderr");
    const auto child = spawn(std::move(words), "/dev/null", errors.get(), errors.get());
    if (!child) {
        return exit_not_found;
    }
    int status = 0;
    checked(waitpid(*child, &status, 0), "cannot wait");
    return shell_status(status);
}

int run_command(const Settings& settings) {
    const std::vector<pid_t> rig_processes = user_processes();
    const Descriptor child_signals = watch_children();
    const Stream output(settings, "stdout");
    const Stream errors(settings, "stderr");

    std::string input = settings.file("stdin");
    int output_number = output.entrance();
    std::optional<Descriptor> terminal;
    if (settings.flag("terminal")) {
        input = "/dev/tty1";
        output_number = terminal.emplace(open(input.c_str(), O_RDWR | O_NOCTTY | O_CLOEXEC), "tty1").get();
        const winsize size{.ws_row = static_cast<unsigned short>(std::stoi(settings.text("rows"))),
                           .ws_col = static_cast<unsigned short>(std::stoi(settings.text("columns")))};
        checked(ioctl(output_number, TIOCSWINSZ, &size), "cannot size the terminal");
    }

    const auto child = spawn(settings.all("argument"), input, output_number,
                             settings.flag("merged") ? output_number : errors.entrance());
    const int status = child ? attend(*child, child_signals, output, errors) : exit_not_found;
    end_all_but(rig_processes);
    output.pump();
    errors.pump();
    return status;
}

} // namespace bms::test
