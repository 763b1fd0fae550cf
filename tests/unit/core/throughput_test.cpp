// SPDX-License-Identifier: GPL-2.0-only
#include <gmock/gmock.h>

extern "C" {
#include "core/policy/throughput.h"
}

namespace throughput_test {
namespace {

using testing::ElementsAre;

constexpr ktime_t second = 1'000'000'000;

TEST(Throughput, EachDirectionIsCountedApartWithoutRoundingLoss) {
    bms_throughput throughput{};
    ktime_t now = second;
    bms_throughput_update(&throughput, 5'000'000, 50'000'000, now);
    // Two hours, in steps that are no whole number of milliseconds.
    for (int sample = 0; sample < 2 * 3600 * 16; ++sample) {
        now += second / 16;
        const bool charging = sample % 2 == 0;
        bms_throughput_update(&throughput, charging ? 1001 : -3'000'000, charging ? 4'000'000 : 3'000'000,
                              now);
    }
    EXPECT_THAT(throughput.total, ElementsAre(1001, 3'000'000, 4004, 9'000'000));
}

TEST(Throughput, GapsAndUnknownReadingsAddNothing) {
    bms_throughput throughput{};
    bms_throughput_update(&throughput, 3'600'000, 4'000'000, second);
    bms_throughput_update(&throughput, 3'600'000, 4'000'000, 600 * second);
    bms_throughput_update(&throughput, BMS_UNKNOWN, 4'000'000, 601 * second);
    EXPECT_THAT(throughput.total, ElementsAre(0, 0, 0, 0));
    bms_throughput_update(&throughput, 3'600'000, BMS_UNKNOWN, 602 * second);
    EXPECT_THAT(throughput.total, ElementsAre(1000, 0, 0, 0));
}

TEST(Throughput, TheLargestReadingsDoNotOverflow) {
    bms_throughput throughput{};
    bms_throughput_update(&throughput, 0, 0, second);
    bms_throughput_update(&throughput, -2'100'000'000, 720'000'000, 4 * second);
    EXPECT_THAT(throughput.total, ElementsAre(0, 1'750'000, 0, 1'260'000'000));
}

} // namespace
} // namespace throughput_test
