// SPDX-License-Identifier: GPL-2.0-only
#include "scratch.hpp"

#include "calibration/correction.hpp"
#include "calibration/record.hpp"
#include "doctor/checks.hpp"
#include "pack/events.hpp"
#include "pack/faults.hpp"
#include "pack/settings.hpp"
#include "text/number_list.hpp"
#include "text/text_file.hpp"

#include <nlohmann/json.hpp>

#include <random>

namespace bms {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

TEST(NumberList, ReadsAndWritesRanges) {
    EXPECT_THAT(parse_number_list("9, 1,5-7,6", 1, 16), ElementsAre(1, 5, 6, 7, 9));
    EXPECT_EQ(format_number_list({1, 2, 5, 6, 7, 9}), "1, 2, 5-7, 9");
    for (const char* text : {"", "0", "17", "3-1", "-1", "1-", "a", "1.5", "1-99999999999999999999"}) {
        EXPECT_THROW(parse_number_list(text, 1, 16), InputError) << text;
    }
}

TEST(Faults, AreDescribedWithTheirPlaces) {
    const auto faults =
        parse_faults("overvoltage cells=3,21-23 chips=0,2\ncharge_overtemperature temps=2\nfuture x=1\n");
    ASSERT_EQ(faults.size(), 3U);
    EXPECT_EQ(describe(faults[0]), "overvoltage at cells 3, 21-23 (chips 0, 2)");
    EXPECT_EQ(describe(faults[1]), "too hot to charge at sensor 2");
    EXPECT_EQ(describe(faults[2]), "future");
}

TEST(Faults, EachOneInTheKernelHasWordsAndARemedy) {
    const std::string source = read_text("kernel/core/policy/fault-info.c");
    std::size_t count = 0;
    for (auto at = source.find("\t[BMS_FAULT_"); at != std::string::npos;
         at = source.find("\t[BMS_FAULT_", at + 1)) {
        const auto start = source.find('"', at) + 1;
        const std::string name = source.substr(start, source.find('"', start) - start);
        EXPECT_NE(remedy_for({name}, {}), "") << name;
        ++count;
    }
    EXPECT_EQ(count, fault_kinds().size());
}

TEST(Settings, KeepWhatIsLeftOutUnknown) {
    const auto settings =
        parse_settings("cell_count tree=16 chip=15 effective=16 by=chip\ncold chip=-20000 by=host\n");
    ASSERT_EQ(settings.size(), 2U);
    EXPECT_EQ(settings[0].name, "cell_count");
    EXPECT_EQ(settings[0].chip, 15);
    EXPECT_EQ(settings[1].chip, -20000);
    EXPECT_EQ(settings[1].tree, std::nullopt);
    EXPECT_TRUE(settings[1].by_host);
}

std::vector<std::string> changes(PackState& state, std::string_view active, std::string_view latched) {
    std::vector<std::string> lines;
    for (const auto& event : advance(state, {parse_faults(active), parse_faults(latched)})) {
        lines.push_back((event.kind == Event::Kind::trip ? "+" : "-") + describe(event.fault));
    }
    return lines;
}

TEST(Events, NameOnlyTheCellsThatChange) {
    PackState state;
    EXPECT_THAT(changes(state, "overvoltage cells=3", "overvoltage cells=3"),
                ElementsAre("+overvoltage at cell 3"));
    EXPECT_THAT(changes(state, "overvoltage cells=4-150", "overvoltage cells=3-150"),
                ElementsAre("-overvoltage at cell 3", "+overvoltage at cells 4-150"));
}

TEST(Events, IncludeAFaultThatCameAndWent) {
    PackState state;
    EXPECT_THAT(changes(state, "", "short_circuit"), ElementsAre("+short circuit", "-short circuit"));
    EXPECT_THAT(changes(state, "", ""), ElementsAre());
}

TEST(Events, SilentChipReleasesNothing) {
    PackState state{.active = parse_faults("undervoltage")};
    EXPECT_THAT(changes(state, "communication", ""), ElementsAre("+chip does not answer"));
    EXPECT_THAT(changes(state, "undervoltage", ""), ElementsAre("-chip does not answer"));
}

TEST(Correction, TwoPointsUndoAnyPlausibleError) {
    std::seed_seq seed{1};
    std::mt19937 random(seed);
    std::uniform_real_distribution<double> share(-0.9, 0.9);
    const auto rules = CalibrationRules::for_cell();
    for (int i = 0; i < 1000; ++i) {
        const Correction error{1 + rules.max_gain_error * share(random), rules.max_offset * share(random)};
        const auto correction =
            fit_correction({{error.applied_to(2.8), 2.8}, {error.applied_to(3.6), 3.6}}, rules);
        ASSERT_TRUE(rules.allow(correction));
        ASSERT_NEAR(correction.applied_to(error.applied_to(4.2)), 4.2, 3e-6);
    }
}

TEST(Correction, OnePointGivesTheOffsetOrACurrentsGain) {
    EXPECT_FALSE(fit_correction({{3.308, 3.3}}, CalibrationRules::for_cell()).differs_from({1, -0.008}));
    EXPECT_FALSE(fit_correction({{0.1, 0}}, CalibrationRules::for_current(0.001)).differs_from({1, -0.1}));
    EXPECT_FALSE(
        fit_correction({{-10, -10.2}}, CalibrationRules::for_current(0.001)).differs_from({1.02, 0}));
}

TEST(Correction, ReadingThatNeverMovesIsImplausible) {
    const auto rules = CalibrationRules::for_current(0.001);
    EXPECT_FALSE(rules.allow(fit_correction({{0, 0}, {0, 10}}, rules)));
}

TEST(Correction, NewPointReplacesItsNeighbourButNotTheZero) {
    const auto references = [](const std::vector<CalibrationPoint>& points) {
        return std::pair(points.front().reference, points.back().reference);
    };
    EXPECT_EQ(references(with_point({{0, 2.8}, {0, 3.6}}, {0, 3.5}, CalibrationRules::for_cell())),
              std::pair(2.8, 3.5));
    EXPECT_EQ(with_point({{0, 3.3}}, {0, 3.31}, CalibrationRules::for_cell()).size(), 1U);
    EXPECT_EQ(references(with_point({{0, 0}, {0, 10}}, {0, -10}, CalibrationRules::for_current(0.001))),
              std::pair(0.0, -10.0));
}

TEST(Correction, NoiseAndDriftAreBothUnsteady) {
    const auto steady = [](const std::vector<double>& samples) {
        return is_steady(average_of(samples), CalibrationRules::for_cell());
    };
    EXPECT_TRUE(steady({3.300, 3.301, 3.300, 3.301, 3.300, 3.301}));
    EXPECT_FALSE(steady({3.29, 3.31, 3.30, 3.30, 3.31, 3.29}));
    EXPECT_FALSE(steady({3.300, 3.300, 3.301, 3.302, 3.303, 3.303}));
}

// Pins the stored format.
TEST(CalibrationRecord, RoundTripsAndNamesWhatIsMissing) {
    Json content = parse_json(R"({"label": "pack0", "chip": "SH367309", "cell_count": 16, "shunt_ohm": 0.001,
        "channels": [{"channel": "cell3", "scale": 1.0, "offset_v": -0.008,
                      "points": [{"reading_v": 3.308, "reference_v": 3.3}],
                      "error_before_v": 0.008, "error_after_v": 0.0, "utc": "2026-01-31T12:00:00Z"}]})",
                              "f");
    EXPECT_EQ(record_json(parse_record(content, "f")), content);
    content["channels"][0].erase("offset_v");
    EXPECT_THAT(refusal([&] { parse_record(content, "f"); }),
                HasSubstr("f: channel 'cell3': 'offset_v' must be"));
    content["channels"][0] = 5;
    EXPECT_THROW(parse_record(content, "f"), InputError);
}

TEST(Doctor, TellsABadSenseWireFromAWeakCell) {
    const Finding wire = check_cells({{3.3}, {3.45}, {3.15}, {3.3}, {3.3}}).at(0);
    EXPECT_EQ(wire.severity, Severity::problem);
    EXPECT_THAT(wire.remedy, HasSubstr("between cells 2 and 3"));
    EXPECT_EQ(check_cells({{3.3}, {3.3}, {3.0}, {3.3}, {3.3}}).at(0).severity, Severity::warning);
    EXPECT_THAT(check_cells({{3.3}, {3.3}, {3.3}, {0.0}}).at(0).message, HasSubstr("cell 4: below"));
    EXPECT_EQ(check_cells({{3.3}, {3.31}}).at(0).severity, Severity::ok);
}

} // namespace
} // namespace bms
