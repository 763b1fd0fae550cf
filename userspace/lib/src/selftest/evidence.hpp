// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <filesystem>
#include <string>
#include <vector>

// What the kernel has to say of a run, for those who read its report.
namespace bms::selftest {

/// The transfers of some devices, in a trace buffer of its own, so that nobody else's tracing is disturbed.
class BusTrace {
public:
    explicit BusTrace(std::vector<std::string> devices);
    BusTrace(const BusTrace&) = delete;
    BusTrace& operator=(const BusTrace&) = delete;
    ~BusTrace();

    /// Why there is no trace. Empty if there is one.
    const std::string& obstacle() const { return obstacle_; }
    /// Since the last call: the last transfers, and before them those that failed.
    std::vector<std::string> take();

private:
    std::vector<std::string> devices_;
    std::filesystem::path folder_;
    std::string obstacle_;
};

/// The last lines of the kernel's log that name one of these devices.
std::vector<std::string> kernel_log_of(const std::vector<std::string>& devices);

} // namespace bms::selftest
