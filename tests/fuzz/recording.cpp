// SPDX-License-Identifier: GPL-2.0-only
#include "fuzz.hpp"
#include "gauge/replay.hpp"
#include "gauge/trace.hpp"

#include <utility>

void bms::fuzz::test_input(std::string_view input) {
    using namespace gauge;
    const auto open = [&] {
        return Recording(
            LineReader([rest = input]() mutable { return std::string(std::exchange(rest, {})); }, "fuzz"),
            {3});
    };
    static const bms_model model = [] {
        bms_model builtin{};
        bms_model_builtin(&builtin, BMS_CHEMISTRY_LFP);
        return builtin;
    }();

    Recording replayed = open();
    replay(replayed, model, {3}, [](std::string_view text) {
        require(text.empty() || text.ends_with('\n'), "replay writes whole rows");
    });
    Recording traced = open();
    for (const Point& point : read_trace(traced, 3, 100).points) {
        require(std::isfinite(point.voltage_mv + point.charge_percent), "the fit gets numbers");
    }
}
