// SPDX-License-Identifier: GPL-2.0-only
#include "users.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <array>
#include <filesystem>
#include <list>

namespace bms::test {

BusyUsers::BusyUsers() {
    channels_.write("scan_elements/" + cell_channel(1) + "_en", 1);
    channels_.write("buffer/enable", 1);
    const std::string node = "/dev/" + std::filesystem::path(channels_.path()).filename().string();
    attribute_ = open(supply().path("uevent").c_str(), O_RDONLY | O_CLOEXEC);
    buffer_ = open(node.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    EXPECT_GE(attribute_, 0);
    EXPECT_GE(buffer_, 0);
    thread_ = std::thread([this] {
        while (!done_) {
            use();
            sleep_for(23ms);
        }
    });
}

BusyUsers::~BusyUsers() {
    done_ = true;
    thread_.join();
    use();
    close(attribute_);
    close(buffer_);
    std::ignore = channels_.write_error("buffer/enable", "0");
}

void BusyUsers::use() const {
    std::array<char, 2048> bytes{};
    std::ignore = pread(attribute_, bytes.data(), bytes.size(), 0);
    std::ignore = read(buffer_, bytes.data(), bytes.size());
    std::ignore = controls_.write_error("discharge_fet_enable", "1");
    std::ignore = controls_.write_error("clear_faults", "1");
    std::ignore = channels_.write_error(cell_channel(2) + "_balance_switch_en", "1");
    std::ignore = channels_.write_error(cell_channel(2) + "_balance_switch_en", "0");
}

void run_tools_together() {
    std::list<Process> tools;
    for (const char* command : {"status", "faults", "metrics"}) {
        tools.emplace_back(std::vector<std::string>{"bmsctl", "--device", "pack0", command});
    }
    for (Process& tool : tools) {
        const Result result = tool.wait(1min);
        EXPECT_THAT(result.status, testing::AnyOf(0, 1)) << result;
        EXPECT_NE(result.out + result.err, "");
    }
}

static Folder failslab() {
    return Folder("/sys/kernel/debug/failslab");
}

bool can_fail_allocations() {
    return failslab().exists();
}

int bind_with_failing_allocation(const Binding& binding, unsigned nth) {
    const Folder thread("/proc/thread-self");
    failslab().write("verbose", 0);
    failslab().write("ignore-gfp-wait", 0);
    thread.write("fail-nth", nth);
    const int error = binding.bind_error();
    // This write can meet the failure itself.
    while (thread.write_error("fail-nth", "0") != 0) {
    }
    return error;
}

} // namespace bms::test
