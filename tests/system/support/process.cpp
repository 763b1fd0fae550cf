// SPDX-License-Identifier: GPL-2.0-only
#include "support/process.hpp"

#include <fcntl.h>
#include <linux/capability.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include <array>
#include <csignal>
#include <ostream>
#include <utility>

namespace bms::test {
namespace {

constexpr uid_t nobody = 65534;

/// Unlike a pipe, it never makes the writer wait for the test.
int memory_file() {
    const int file = checked(memfd_create("stream", MFD_CLOEXEC), "cannot make a file");
    checked(fcntl(file, F_SETFL, O_APPEND), "cannot make a file");
    return file;
}

std::string path_of(const Descriptor& file) {
    return "/proc/self/fd/" + std::to_string(file.get());
}

int open_terminal(const Descriptor& master) {
    const winsize size{.ws_row = 24, .ws_col = 80};
    checked(unlockpt(master.get()), "cannot unlock a terminal");
    checked(ioctl(master.get(), TIOCSWINSZ, &size), "cannot size a terminal");
    return ioctl(master.get(), TIOCGPTPEER, O_RDWR | O_NOCTTY | O_CLOEXEC);
}

/// The first of two equal names wins.
std::vector<std::string> environment_for(const RunOptions& options) {
    std::vector<std::string> variables = options.environment;
    if (options.terminal) {
        variables.emplace_back("TERM=xterm");
    }
    for (char** variable = environ; *variable != nullptr; ++variable) {
        variables.emplace_back(*variable);
    }
    std::vector<std::string> names;
    std::erase_if(variables, [&](const std::string& variable) {
        const std::string name = variable.substr(0, variable.find('='));
        const bool repeated = std::erase(names, name) != 0;
        names.push_back(name);
        return repeated;
    });
    return variables;
}

/// Runs in the parent's memory, so it calls nothing that changes the C library's state.
[[noreturn]] void become(char** arguments, char** environment, const std::array<int, 3>& streams,
                         const RunOptions& options) {
    setsid();
    for (std::size_t number = 0; number < streams.size(); ++number) {
        dup2(streams[number], static_cast<int>(number));
    }
    if (options.terminal) {
        ioctl(STDIN_FILENO, TIOCSCTTY, 0);
    }
    if (options.unprivileged) {
        // The checkout may lie in a private folder, so the right to search lasts until the exec.
        prctl(PR_SET_KEEPCAPS, 1);
        syscall(SYS_setgid, nobody);
        syscall(SYS_setuid, nobody);
        __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
        constexpr unsigned search = CAP_TO_MASK(CAP_DAC_READ_SEARCH);
        std::array<__user_cap_data_struct, 2> capabilities{{{search, search, 0}}};
        syscall(SYS_capset, &header, capabilities.data());
    }
    execvpe(arguments[0], arguments, environment);
    _exit(127);
}

/// A fork() would cost the guest as much again as the program's own start.
[[gnu::noinline]] pid_t start(char** arguments, char** environment, const std::array<int, 3>& streams,
                              const RunOptions& options) {
    const pid_t child = vfork();
    if (child == 0) {
        become(arguments, environment, streams, options);
    }
    return checked(child, "cannot start a process");
}

} // namespace

std::ostream& operator<<(std::ostream& stream, const Result& result) {
    return stream << "exit status " << result.status << "\n--- output\n"
                  << result.out << "--- errors\n"
                  << result.err;
}

Process::Process(std::vector<std::string> words, const RunOptions& options)
    : output_(options.terminal ? posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC) : memory_file(),
              "cannot open a terminal"),
      errors_(memory_file(), "cannot make a file"), terminal_(options.terminal) {
    const Descriptor input(terminal_ ? open_terminal(output_) : memory_file(), "cannot open a terminal");
    std::array streams{input.get(), input.get(), input.get()};
    if (terminal_) {
        type(options.input);
    } else {
        write_file(path_of(input), options.input);
        streams = {input.get(), output_.get(), errors_.get()};
    }
    std::vector<std::string> environment = environment_for(options);
    id_ = start(c_strings(words).data(), c_strings(environment).data(), streams, options);
}

Process::~Process() {
    if (id_ != 0) {
        kill(-id_, SIGKILL);
        waitpid(id_, nullptr, 0);
    }
}

void Process::signal(int number) const {
    if (id_ != 0) {
        checked(kill(id_, number), "cannot send a signal");
    }
}

void Process::type(const std::string& keys) const {
    checked(write(output_.get(), keys.data(), keys.size()), "cannot type");
}

void Process::read_terminal() {
    std::array<char, 4096> block{};
    for (ssize_t length = 0; (length = read(output_.get(), block.data(), block.size())) > 0;) {
        terminal_text_.append(block.data(), static_cast<std::size_t>(length));
    }
}

std::string Process::output() {
    if (!terminal_) {
        return read_file(path_of(output_));
    }
    read_terminal();
    return terminal_text_;
}

std::string Process::errors() const {
    return read_file(path_of(errors_));
}

Result Process::wait(Duration timeout) {
    const Descriptor ending(static_cast<int>(syscall(SYS_pidfd_open, id_, 0)), "cannot watch a process");
    std::array waits{pollfd{ending.get(), POLLIN, 0}, pollfd{terminal_ ? output_.get() : -1, POLLIN, 0}};
    for (const Duration end = now() + timeout; waits[0].revents == 0;) {
        const auto left_ms = std::chrono::ceil<std::chrono::milliseconds>(end - now()).count();
        if (left_ms <= 0) {
            throw std::runtime_error("the program did not end in time; it printed:\n" + output() + errors());
        }
        checked(TEMP_FAILURE_RETRY(poll(waits.data(), waits.size(), static_cast<int>(left_ms))),
                "cannot wait");
        if (waits[1].revents != 0) {
            read_terminal();
        }
        if ((waits[1].revents & POLLHUP) != 0) {
            waits[1].fd = -1;
        }
    }
    int status = 0;
    checked(waitpid(std::exchange(id_, 0), &status, 0), "cannot wait");
    return {shell_status(status), output(), errors()};
}

Result run(std::vector<std::string> words, const RunOptions& options) {
    return Process(std::move(words), options).wait(24h);
}

Result shell(const std::string& script, const RunOptions& options) {
    return run({"sh", "-c", script}, options);
}

Result bmsctl(std::vector<std::string> arguments, const RunOptions& options) {
    arguments.insert(arguments.begin(), "bmsctl");
    return run(std::move(arguments), options);
}

} // namespace bms::test
