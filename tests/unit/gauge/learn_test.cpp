// SPDX-License-Identifier: GPL-2.0-only
// Models from ordinary use.
#include "gauge/learn.hpp"
#include "gauge/model_file.hpp"
#include "gauge/replay.hpp"
#include "stories.hpp"

#include <bms/error.hpp>

#include <fmt/core.h>
#include <gmock/gmock.h>

namespace bms::gauge::test {
namespace {

/// A cell that is unlike the built-in one, behind a sensor that reads low.
constexpr PackSetup foreign{.cell_count = 1, .soc_percent = 100, .bulge_v = 0.2, .resistance_factor = 2};

struct Use {
    std::string text = "time_s,voltage_v,current_a,temp_c\n";
    std::vector<double> soc_percent;
};

/// Records a discharge from `from_percent` to `to_percent`, or to the trip.
Use record_use(double from_percent, double to_percent, bool varied, double capacity_ah = 10) {
    Rig rig(foreign);
    rig.cells[0].capacity_ah = capacity_ah;
    rig.may_leap = true;
    Use use;
    const auto note = [&] {
        if (rig.cells[0].soc_percent <= from_percent) {
            use.text += rig.row(1.01 * rig.current_a - 0.05);
            use.soc_percent.push_back(rig.cells[0].soc_percent);
        }
        return rig.cells[0].soc_percent < to_percent || rig.lowest_v() < rig.trip_v();
    };
    note();
    varied ? run_varied(rig, -0.4, 4 * hour, note) : rig.run(-0.5, 4 * hour, note);
    return use;
}

Recording recording_of(std::string text, double capacity_ah) {
    return {LineReader([rest = std::move(text)]() mutable { return std::exchange(rest, {}); }, "use.csv"),
            {capacity_ah, false}};
}

Lesson learn(const std::string& text, const char* chemistry = "nmc", double capacity_ah = 10) {
    Recording recording = recording_of(text, capacity_ah);
    std::vector<Trace> traces = read_stretches(recording, capacity_ah);
    return learn_model(traces, builtin_model(chemistry).value());
}

/// From an unknown start, on other use than the model has seen.
double blind_error(const bms_model& model) {
    static const Use use = record_use(60, 15, true);
    Recording recording = recording_of(use.text, 10);
    double squares = 0;
    std::size_t row = 0;
    replay_each(recording, model, {.capacity_ah = 10}, [&](const ReplayRow& shown) {
        squares += std::pow(shown.soc_percent.value() - use.soc_percent.at(row++), 2);
    });
    return std::sqrt(squares / static_cast<double>(row));
}

TEST(Learn, OneDischargeTeachesTheCurveTheResistanceAndTheOffset) {
    const Lesson lesson = learn(record_use(100, 0, true).text);
    EXPECT_GT(blind_error(builtin_model("nmc").value()), 5);
    EXPECT_LT(blind_error(lesson.fit.model), 2.5);
    EXPECT_TRUE(lesson.placement.seen_full && lesson.placement.seen_empty);
    EXPECT_NEAR(lesson.placement.offset_c_rate, -0.005, 0.001);
    EXPECT_FALSE(lesson.placement.capacity_share);
    EXPECT_NEAR(lesson.resistance_ratio.value(), 1.6, 0.3);
}

TEST(Learn, LittleDataGivesAModestModelAndSaysWhatIsMissing) {
    const bms_model builtin = builtin_model("nmc").value();
    const std::vector<std::pair<Use, std::string>> uses{{record_use(100, 0, false), "a load that changes"},
                                                        {record_use(100, 55, true), "a discharge to empty"},
                                                        {record_use(70, 35, false), "with the pack full"}};
    for (const auto& [use, advice] : uses) {
        const Lesson lesson = learn(use.text);
        EXPECT_LT(blind_error(lesson.fit.model), blind_error(builtin) + 0.5) << advice;
        EXPECT_THAT(lesson.fit.warnings, testing::Contains(testing::HasSubstr(advice)));
    }
}

TEST(Learn, AModelDoesNotClaimToKnowWhatItHasNotSeen) {
    const bms_model model = learn(record_use(100, 55, true).text).fit.model;
    const auto error_mv = [&](int percent) {
        bms_model_point point{};
        bms_model_look_up(&model, Q(percent), BMS_ROOM_TEMP, &point);
        return to_real(point.table[BMS_TABLE_ERROR]);
    };
    EXPECT_LT(error_mv(80), 20);
    EXPECT_GT(error_mv(20), 60);
}

TEST(Learn, AWornCellIsNotTakenForAnotherCurve) {
    const Lesson lesson = learn(record_use(100, 0, true, 7).text);
    EXPECT_NEAR(lesson.placement.capacity_share.value(), 0.7, 0.04);
    EXPECT_LT(blind_error(lesson.fit.model), 3.5);
}

TEST(Learn, NothingIsCountedAcrossAGap) {
    const std::string text = record_use(100, 70, true).text + "99999,,,\n100000,3.6,0,25\n100020,3.6,0,25\n";
    const Lesson lesson = learn(text);
    ASSERT_EQ(lesson.fit.traces.size(), 2);
    EXPECT_NEAR(lesson.fit.traces[0].charge_percent.low, 70, 2);
    EXPECT_LT(lesson.fit.traces[1].charge_percent.high, 45);
}

TEST(Learn, RefusesWhatCannotTeach) {
    const std::string whole = record_use(100, 0, true).text;
    const auto refuses = [](const char* cause) {
        return testing::ThrowsMessage<InputError>(testing::HasSubstr(cause));
    };
    EXPECT_THAT([] { learn(record_use(100, 96, true).text); }, refuses("too little data"));
    EXPECT_THAT([&] { learn(whole, "lfp"); }, refuses("Check --"));
    EXPECT_THAT([&] { learn(whole, "nmc", 4); }, refuses("Check --capacity"));
}

} // namespace
} // namespace bms::gauge::test
