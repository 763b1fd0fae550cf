// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <sys/types.h>

#include <iosfwd>
#include <optional>
#include <string>
#include <vector>

#include "support/clock.hpp"
#include "vm/guest/files.hpp"

// A process costs the guest a tenth of a second of real time or more, so use few.
namespace bms::test {

struct RunOptions {
    std::string input;
    /// All three streams are one pseudo-terminal of 80 by 24, and all output is in Result::out.
    bool terminal = false;
    /// Runs as nobody, and not as root.
    bool unprivileged = false;
    /// NAME=VALUE, on top of the test's own.
    std::vector<std::string> environment;
};

struct Result {
    /// 128 + the signal's number when one ended the program.
    int status;
    std::string out;
    std::string err;
};

std::ostream& operator<<(std::ostream& stream, const Result& result);

/// A program from PATH that runs beside the test, and is killed if it outlives this object.
class Process {
public:
    explicit Process(std::vector<std::string> words, const RunOptions& options = {});
    Process(const Process&) = delete;
    Process& operator=(const Process&) = delete;
    ~Process();

    [[nodiscard]] pid_t id() const { return id_; }
    void signal(int number) const;
    /// Only on a terminal.
    void type(const std::string& keys) const;
    /// All that it has printed so far.
    std::string output();
    [[nodiscard]] std::string errors() const;
    /// Throws when the program has not ended in time.
    Result wait(Duration timeout = 10min);

private:
    void read_terminal();

    Descriptor output_;
    Descriptor errors_;
    bool terminal_;
    std::string terminal_text_;
    pid_t id_ = 0;
};

Result run(std::vector<std::string> words, const RunOptions& options = {});
Result shell(const std::string& script, const RunOptions& options = {});
Result bmsctl(std::vector<std::string> arguments, const RunOptions& options = {});

} // namespace bms::test
