// SPDX-License-Identifier: GPL-2.0-only
#include "service.hpp"

namespace bms::test {
namespace {

class LongLearning : public ServiceTest {
protected:
    /// Returns the worst error of the gauge on the way, in points.
    static double flow_until(const std::function<bool()>& is_done, const std::vector<double>& c_rates) {
        double worst = 0;
        for (std::size_t minute = 0; !is_done(); ++minute) {
            const double current_a = sim_get("cell1.capacity") * c_rates[minute / 10 % c_rates.size()];
            sim_set("current=" + std::to_string(current_a));
            sleep_for(1min);
            worst = std::max(worst, std::abs(iio().real("soc_percent") - sim_get("soc")));
        }
        return worst;
    }

    /// From full to nearly empty under a changing load, and back. `pace` is the largest C rate.
    static double cycle(double pace) {
        const double down = flow_until([] { return sim_get("soc") < 8; }, {-pace, -pace / 3, -pace / 2, 0});
        return std::max(down, fill(pace));
    }

    static double fill(double pace) {
        sim_set("charge_limit=" + std::to_string(supply().real("voltage_max_design") / 1e6));
        const double worst = flow_until([] { return supply().read("status") == "Full"; }, {pace});
        sim_set("current=0A");
        return worst;
    }

    static constexpr const char* odd_cell = "cells.skew=10% cells.hysteresis=8mV current.gain=1%";
};

TEST_F(LongLearning, ThreeDaysOfUseGaugeAnOddCellWithinThreePoints) {
    begin_with(odd_cell);
    start();
    fill(0.5);
    std::vector<double> errors;
    for (int day = 0; day < 3; ++day) {
        errors.push_back(cycle(0.5));
        std::printf("day %d: %.1f points at worst\n", day + 1, errors.back());
        // The computer is off for the night, which spares the test those hours.
        std::printf("%s", stop().c_str());
        std::fflush(stdout);
        shut_down();
        sleep_for(17h);
        ASSERT_TRUE(boot());
        slow_down();
        start();
    }
    const double after = cycle(0.5);
    std::printf("afterwards: %.1f points at worst\n", after);
    EXPECT_GT(errors[0], 3);
    EXPECT_LT(after, 3);
    EXPECT_THAT(story(), testing::Contains("model"));
}

TEST_F(LongLearning, AModelThatTheUserLoadsIsNeverReplaced) {
    begin_with(odd_cell);
    start();
    fill(0.9);
    cycle(0.9);
    flow_until([] { return sim_get("soc") < 8; }, {-0.9});
    output_of("gauge load nca --yes");
    const std::string model = bus_device().read("gauge_model");
    fill(0.9);
    EXPECT_EQ(bus_device().read("gauge_model"), model);
    EXPECT_THAT(stop(), Not(HasSubstr("model")));
}

} // namespace
} // namespace bms::test
