// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "tool/tool.hpp"

#include <csignal>
#include <filesystem>

namespace bms::test {

inline int occurrences(const std::string& text, const std::string& part) {
    int count = 0;
    for (std::size_t at = 0; (at = text.find(part, at)) != std::string::npos; ++at) {
        ++count;
    }
    return count;
}

class ServiceTest : public BoardTest {
protected:
    /// Without ALARM and at the slowest poll, hours cost the simulator least.
    void SetUp() override {
        BoardTest::SetUp();
        sim_set("irq=lost");
        load_drivers();
        slow_down();
    }

    void TearDown() override {
        service.reset();
        BoardTest::TearDown();
    }

    static void slow_down() { static_cast<void>(iio().write_error("sampling_frequency", "1")); }

    void start(const std::string& config = "") {
        std::vector<std::string> words{"bmsctl", "service"};
        if (!config.empty()) {
            std::ofstream(scratch("service.conf")) << config;
            words.push_back("--config=" + scratch("service.conf"));
        }
        service.emplace(words);
        sleep_for(3s);
    }

    /// Returns its log.
    std::string stop() {
        service->signal(SIGTERM);
        const Result result = service->wait(2s);
        EXPECT_EQ(result.status, 0) << result;
        return result.err;
    }

    std::string log() const { return service->errors(); }

    /// "boot", "trip undervoltage" and so on.
    static std::vector<std::string> story(const Json& history = json_of("history")) {
        std::vector<std::string> lines;
        for (const Json& event : history["events"]) {
            lines.push_back(event["event"].get<std::string>() +
                            (event.contains("fault") ? ' ' + event["fault"].get<std::string>() : ""));
        }
        return lines;
    }

    /// Sets the world, and has the gauge start from it.
    static void begin_with(const std::string& settings) {
        unload_drivers();
        sim_set(settings);
        load_drivers();
        slow_down();
    }

    static void trip_and_release() {
        sim_set("cell3=4.3V");
        sleep_for(4s);
        sim_set("cell3=model");
        sleep_for(4s);
    }

    std::optional<Process> service;
};

} // namespace bms::test
