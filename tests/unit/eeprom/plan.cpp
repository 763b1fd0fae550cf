// SPDX-License-Identifier: GPL-2.0-only
#include "eeprom/plan.hpp"
#include "eeprom/doctor.hpp"
#include "helpers.hpp"
#include "os/atomic_file.hpp"
#include "text/strings.hpp"
#include "text/text_file.hpp"

#include <cstdlib>

namespace bms::eeprom {
namespace {

using testing::AllOf;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
namespace fs = std::filesystem;

Readings at_rest() {
    return {std::vector<std::optional<double>>(16, 3.3), {25.0, 25.0}, 0.0};
}

std::vector<std::string> refusals(std::string_view text, const std::set<Concern>& accepted = {},
                                  const Readings& readings = at_rest()) {
    return make_plan(lfp(), parse(text), readings, accepted).refusals;
}

const std::set<Concern> every_flag{Concern::trip, Concern::unchargeable, Concern::protection_off,
                                   Concern::range, Concern::order};

TEST(Plan, APresetMakesAnyBlankChipValidWithoutAFlag) {
    for (unsigned byte = 0; byte <= 0xff; byte += 15) {
        for (const char* name : {"lfp", "NMC"}) {
            const auto filler = static_cast<std::uint8_t>(byte);
            const Plan plan = make_plan(blank(filler, filler), preset(name, 16), at_rest(), {});
            EXPECT_THAT(plan.refusals, IsEmpty()) << byte;
            EXPECT_THAT(plan.warnings, IsEmpty()) << byte;
        }
    }
    EXPECT_EQ(preset("lfp", 16).assignments.size(), fields().size());
    EXPECT_EQ(preset("nmc", 16).assignments.size(), fields().size());
    EXPECT_THAT(refusal([] { preset("lto", 16); }), HasSubstr("lfp or nmc"));
}

TEST(Plan, RangesAndOrderHoldWhateverTheFlags) {
    for (const auto& [text, message] : std::initializer_list<std::pair<const char*, const char*>>{
             {"ov=3.595V", "p.conf:1: overvoltage: 3.595 V is outside the datasheet's 3.6 V to 4.5 V"},
             {"pfv=5V\nov=4.503V", "p.conf:2: overvoltage: 4.503 V is outside"},
             {"otc=71C", "charge_overtemperature: 71 C is outside the datasheet's 45 C to 70 C"},
             {"utc=-21C", "charge_undertemperature: -21 C is outside"},
             {"otd=raw:0", "discharge_overtemperature: raw:0x00 is outside"},
             {"ov=3.9V", "overvoltage: 3.9 V must be below secondary_overvoltage (3.9 V)"},
             {"ovr=3.65V", "overvoltage_release: 3.65 V must be below overvoltage"},
             {"uvr=3.4V", "undervoltage_release: 3.4 V must be below overvoltage_release"},
             {"uvr=2.5V", "p.conf:1: undervoltage: 2.5 V must be below undervoltage_release"},
             {"prev=2.3V", "precharge_threshold: 2.3 V must be more than 200 mV below undervoltage"},
             {"l0v=1.7V", "deep_discharge: 1.7 V must be below precharge_threshold"},
             {"otcr=45C", "must be below charge_overtemperature"},
             {"otdr=61C", "must be below discharge_overtemperature"},
             {"utc=6C", "must be below charge_undertemperature_release"},
             {"utdr=-25C", "must be below discharge_undertemperature_release"}}) {
        EXPECT_THAT(refusals(text, every_flag), ElementsAre(HasSubstr(message))) << text;
    }
}

TEST(Plan, TheEndsOfEachRangeAreAccepted) {
    EXPECT_THAT(refusals("pfv=5V\nov=4.5V\nuv=2V\notc=70C\notd=80C\nutc=-20C\nutd=-40C\nbalv=4.5V"),
                IsEmpty());
    EXPECT_THAT(
        refusals("pfv=3.8V\nov=3.6V\novr=3.3V\nuvr=3.2V\nuv=3.1V\notd=45C\notdr=40C\nutc=10C\nutcr=15C"),
        IsEmpty());
}

TEST(Plan, EachHazardNeedsItsOwnFlag) {
    for (const auto& [text, concern] : std::initializer_list<std::pair<const char*, Concern>>{
             {"deep_discharge_lockout=on", Concern::unchargeable},
             {"precharge=on", Concern::unchargeable},
             {"secondary_protection=off", Concern::protection_off},
             {"cell_count=15", Concern::protection_off}}) {
        auto others = every_flag;
        others.erase(concern);
        EXPECT_THAT(refusals(text, others),
                    ElementsAre(AllOf(HasSubstr(split(text, "=")[0]),
                                      HasSubstr(std::string(consent_flag(concern))))));
        EXPECT_THAT(refusals(text, {concern}), IsEmpty());
        // Once chosen, it does not stand in the way of other changes.
        EXPECT_THAT(make_plan(lfp(text), parse("ovt=2s"), at_rest(), {}).refusals, IsEmpty());
    }
    EXPECT_THAT(make_plan(lfp("e0vb=on"), parse("l0v=1.5V"), at_rest(), {}).refusals,
                ElementsAre(HasSubstr("--allow-unchargeable")));
    EXPECT_THAT(make_plan(lfp("ctl_pin=both"), parse("ctl_pin=charge"), at_rest(), {}).refusals,
                ElementsAre(HasSubstr("--allow-protection-off")));
}

TEST(Plan, AHazardLeftOverFromABlankChipNeedsItsFlagToo) {
    Profile profile = preset("lfp", 16);
    std::erase_if(profile.assignments, [](const Assignment& one) { return one.field->symbol == "E0VB"; });
    EXPECT_THAT(make_plan(blank(0xff), profile, at_rest(), {}).refusals,
                ElementsAre(HasSubstr("deep_discharge_lockout, as the chip has it")));
}

TEST(Plan, LimitsThatWouldTripAtOnceAreRefused) {
    Readings readings{std::vector<std::optional<double>>(16, 3.3), {25.0, 50.0, 2.0}, -25.0};
    readings.cells_v[2] = 3.62;
    readings.cells_v[15] = 2.7;
    const Contents chip = lfp("ocd1v=30A\notc=55C");
    for (const auto& [text, message] : std::initializer_list<std::pair<const char*, const char*>>{
             {"ov=3.6V", "overvoltage: 3.6 V would trip at once: cell 3 is at 3.62 V"},
             {"uv=2.8V", "undervoltage: 2.8 V would trip at once: cell 16 is at 2.7 V"},
             {"otc=45C", "a thermistor is at 50 C"},
             {"utc=3C", "a thermistor is at 2 C"},
             {"ocd1v=20A", "discharge_overcurrent: 20 A would trip at once: the current is at 25 A"}}) {
        EXPECT_THAT(make_plan(chip, parse(text), readings, {}).refusals, ElementsAre(HasSubstr(message)));
        EXPECT_THAT(make_plan(chip, parse(text), readings, {Concern::trip}).refusals, IsEmpty());
    }
    readings = at_rest();
    readings.cells_v.resize(13);
    EXPECT_THAT(make_plan(lfp("cell_count=13"), parse("cell_count=14"), readings, {}).refusals,
                ElementsAre(HasSubstr("the pack has 13 cells")));
}

TEST(Plan, WhatAlreadyTripsOrCannotBeReadIsOnlyAWarning) {
    Readings readings = at_rest();
    readings.cells_v[0] = 2.4;
    readings.cells_v[1].reset();
    const Plan plan = make_plan(lfp(), parse("ovt=2s"), readings, {});
    EXPECT_THAT(plan.refusals, IsEmpty());
    EXPECT_THAT(plan.warnings, ElementsAre(HasSubstr("already exceeded"), HasSubstr("unknown")));
}

TEST(Plan, InputsThatABlankChipDoesNotMeasureDoNotCount) {
    Readings readings = at_rest();
    std::fill(readings.cells_v.begin() + 5, readings.cells_v.end(), 0.0);
    EXPECT_THAT(make_plan(blank(0x55), preset("lfp", 16), readings, {}).refusals, IsEmpty());
}

TEST(Plan, AnEarlierImageMayBreakTheOrderButNotDropAProtectionUnasked) {
    const auto restoring = [](const Contents& earlier, Provenance provenance) {
        return make_plan(lfp(), profile_of(earlier), at_rest(), {}, provenance).refusals;
    };
    EXPECT_THAT(restoring(lfp("prev=2.9V"), Provenance::request), ElementsAre(HasSubstr("must be")));
    EXPECT_THAT(restoring(lfp("prev=2.9V"), Provenance::earlier_image), IsEmpty());
    EXPECT_THAT(restoring(lfp("ov=5V"), Provenance::earlier_image),
                ElementsAre(HasSubstr("--allow-protection-off")));
    EXPECT_THAT(restoring(blank(0xff), Provenance::earlier_image),
                Contains(HasSubstr("--allow-unchargeable")));
    EXPECT_THAT(restoring(blank(0xff), Provenance::rollback), IsEmpty());
}

TEST(Plan, AnswersOnlyForWhatItChanges) {
    const Contents shipped = lfp("uv=1.8V\nutc=-30C\nprev=2.5V\nsecondary_protection=off\npfv=3.6V");
    const auto plan_of = [&](const char* text) { return make_plan(shipped, parse(text), at_rest(), {}); };
    const Plan delay = plan_of("ovt=2s\nuv=1.8V");
    EXPECT_THAT(delay.refusals, IsEmpty());
    EXPECT_THAT(delay.warnings, ElementsAre(HasSubstr("undervoltage: 1.8 V is outside"),
                                            HasSubstr("charge_undertemperature, as the chip has it")));
    EXPECT_THAT(plan_of("uv=2.2V\nov=3.7V").refusals, IsEmpty());
    EXPECT_THAT(plan_of("uv=1.9V").refusals, ElementsAre(HasSubstr("undervoltage: 1.9 V is outside")));
    // Switching a feature on brings its threshold into force.
    EXPECT_THAT(plan_of("secondary_protection=on").refusals, Contains(HasSubstr("secondary_overvoltage")));
    EXPECT_THAT(plan_of("precharge=on").refusals, ElementsAre(HasSubstr("precharge_threshold")));
    // Nobody chose what a new chip holds.
    for (const std::uint8_t byte : {0x00, 0x77, 0xff}) {
        EXPECT_THAT(make_plan(blank(byte), parse("ovt=1s"), at_rest(), {}).refusals, testing::Not(IsEmpty()));
    }
}

TEST(Plan, ACloneMayBreakTheDatasheetsRulesButItsHazardsNeedTheirFlags) {
    const auto cloning = [](const char* text, Provenance provenance) {
        return make_plan(lfp(), profile_of(lfp(text)), at_rest(), {}, provenance).refusals;
    };
    EXPECT_THAT(cloning("prev=2.9V\nutc=15C\nutcr=20C", Provenance::request), testing::SizeIs(3));
    EXPECT_THAT(cloning("prev=2.9V\nutc=15C\nutcr=20C", Provenance::clone), IsEmpty());
    EXPECT_THAT(cloning("uv=1.8V", Provenance::clone), ElementsAre(HasSubstr("--allow-protection-off")));
    EXPECT_THAT(cloning("uv=3.34V", Provenance::clone), ElementsAre(HasSubstr("--allow-trip")));
}

TEST(Plan, TheOtherChemistryNeedsItsFlag) {
    const auto on = [](Chemistry chemistry, const Contents& chip, const Profile& profile,
                       const std::set<Concern>& accepted = {}) {
        Readings readings = at_rest();
        readings.chemistry = chemistry;
        return make_plan(chip, profile, readings, accepted).refusals;
    };
    const Contents nmc = apply(preset("nmc", 16), lfp());
    const auto needs_flag = ElementsAre(HasSubstr("--allow-other-chemistry"));
    EXPECT_THAT(on(Chemistry::lfp, lfp(), preset("nmc", 16)), needs_flag);
    EXPECT_THAT(on(Chemistry::lfp, blank(0xff), preset("nmc", 16)), needs_flag);
    EXPECT_THAT(on(Chemistry::lfp, lfp(), parse("ov=4.2V\npfv=4.4V")), needs_flag);
    EXPECT_THAT(on(Chemistry::nmc, nmc, preset("lfp", 16)), needs_flag);
    EXPECT_THAT(on(Chemistry::nmc, nmc, parse("uv=2.2V")), needs_flag);
    EXPECT_THAT(on(Chemistry::lfp, lfp(), preset("nmc", 16), {Concern::chemistry}), IsEmpty());
    EXPECT_THAT(on(Chemistry::lfp, nmc, parse("ovt=2s")), IsEmpty());
    EXPECT_THAT(on(Chemistry::lfp, nmc, preset("lfp", 16)), IsEmpty());
    EXPECT_THAT(on(Chemistry::unknown, blank(0xff), preset("nmc", 16)), IsEmpty());
}

TEST(Doctor, WarnsOfAProductsWideLimitsAndPassesOverThoseNotInUse) {
    EXPECT_THAT(check_contents(lfp("prev=2.9V\nl0v=2.4V\nbalv=3V")),
                ElementsAre(testing::Field(&Finding::severity, Severity::ok)));
    EXPECT_THAT(check_contents(lfp("utc=-30C")),
                ElementsAre(testing::Field(&Finding::severity, Severity::warning),
                            testing::Field(&Finding::severity, Severity::note)));
}

TEST(Doctor, ComparesTheChipWithTheTreeInTheChipsOwnSteps) {
    const auto settings =
        by_field(parse_settings("cell_count tree=15 chip=16 effective=15 by=chip\n"
                                "overvoltage_microvolt tree=3600000 chip=3650000 effective=3600000 by=host\n"
                                "undervoltage_microvolt tree=2490000 chip=2500000 effective=2500000 by=chip\n"
                                "short_circuit_microamp tree=200000000 chip=80000000 by=chip\n"
                                "novelty_microvolt tree=1 chip=2\n"));
    const auto is = [](Severity severity, const char* text) {
        return AllOf(testing::Field(&Finding::severity, severity),
                     testing::Field(&Finding::message, HasSubstr(text)));
    };
    EXPECT_THAT(check_settings(settings, lfp()),
                ElementsAre(is(Severity::problem, "cell_count is 16 in the EEPROM and 15 in the device tree"),
                            is(Severity::warning, "only while the driver runs"),
                            is(Severity::note, "stricter"), is(Severity::ok, "1 setting")));
    EXPECT_THAT(check_contents(blank(0xff)), ElementsAre(is(Severity::problem, "blank")));
    EXPECT_THAT(check_contents(lfp()), ElementsAre(is(Severity::ok, "valid")));
    EXPECT_THAT(check_contents(lfp("ovr=3.7V")), Contains(is(Severity::problem, "overvoltage_release")));
}

class History : public testing::Test {
protected:
    void SetUp() override {
        std::string name = fs::temp_directory_path() / "eeprom-XXXXXX";
        ASSERT_NE(::mkdtemp(name.data()), nullptr);
        folder_ = name;
    }
    void TearDown() override { fs::remove_all(folder_); }

    /// Read afresh each time, as by each command.
    Journal journal() const { return {folder_, "pack0"}; }
    fs::path fail(const Image& from, const Image& to, bool is_undo = false) const {
        return journal().begin(from, to, is_undo);
    }
    void succeed(const Image& from, const Image& to, bool is_undo = false) const {
        fail(from, to, is_undo);
        journal().mark_verified();
    }

    fs::path folder_;
    const Image first_ = lfp().image;
    const Image second_ = lfp("ov=3.7V\nuv=2.6V\nuvr=3V").image;
    const Image third_ = lfp("ovt=2s").image;
    const Image half_ = lfp("ov=3.7V").image;
    const Image most_ = lfp("ov=3.7V\nuv=2.6V").image;
};

TEST_F(History, HasTheBackupAndTheCountOnDiskBeforeTheRun) {
    EXPECT_FALSE(journal().restore_point(first_));
    EXPECT_EQ(load_document(fail(first_, second_)).image, first_);
    EXPECT_EQ(journal().run_count(first_), 1U);
    journal().cancel();
    EXPECT_EQ(journal().run_count(first_), 0U);
}

TEST_F(History, LeadsBackPastAnyNumberOfUnfinishedRuns) {
    succeed(third_, first_);
    fail(first_, second_);
    fail(half_, second_);
    fail(half_, second_);
    EXPECT_TRUE(journal().is_unfinished(most_));
    EXPECT_EQ(journal().restore_point(most_), first_);
    fail(most_, first_, true);
    EXPECT_EQ(journal().restore_point(half_), first_);
    EXPECT_TRUE(journal().has_held(half_, third_));
    EXPECT_FALSE(journal().has_held(half_, most_));
}

TEST_F(History, RestoringTwiceDoesNotUndoTheRestore) {
    succeed(first_, second_);
    succeed(second_, first_, true);
    EXPECT_EQ(journal().restore_point(first_), first_);
}

TEST_F(History, ARunThatChangedNothingIsNoLinkToOlderImages) {
    succeed(first_, second_);
    fail(second_, first_, true);
    succeed(second_, third_);
    EXPECT_EQ(journal().restore_point(third_), second_);
}

TEST_F(History, DoesNotCarryOverToTheNextBoardInAFixture) {
    succeed(first_, second_);
    const Image other_chip{second_.bytes, 70};
    EXPECT_EQ(journal().run_count(other_chip), 0U);
    EXPECT_FALSE(journal().restore_point(other_chip));
    // The same TR may be the same chip, so wear still counts, but its images are not vouched for.
    EXPECT_EQ(journal().run_count(third_), 1U);
    EXPECT_FALSE(journal().has_held(third_, first_));
    succeed(third_, half_);
    EXPECT_FALSE(journal().has_held(half_, first_));
}

TEST_F(History, ABlankChipIsANewOne) {
    for (const std::uint8_t byte : {0xff, 0xff, 0x00}) {
        EXPECT_EQ(journal().run_count(blank(byte).image), 0U);
        succeed(blank(byte).image, first_);
        EXPECT_EQ(journal().run_count(first_), 1U);
    }
    EXPECT_TRUE(journal().may_be_anothers(first_));
}

TEST_F(History, KnowsWhenItsLastRunMayBeAnotherBoards) {
    succeed(first_, second_);
    succeed(second_, third_);
    EXPECT_FALSE(journal().may_be_anothers(third_));
    succeed({first_.bytes, 70}, {third_.bytes, 70});
    EXPECT_FALSE(journal().may_be_anothers({third_.bytes, 70}));
    succeed(half_, third_);
    EXPECT_TRUE(journal().may_be_anothers(third_));
    // A half-written chip is the one that was being written.
    fail(first_, second_);
    EXPECT_FALSE(journal().may_be_anothers(half_));
}

TEST_F(History, IsKeptBySerialNumber) {
    const auto of = [&](const char* serial) { return Journal(folder_, "pack0", serial); };
    succeed(most_, second_);
    const fs::path backup = of("../A").begin(first_, second_, false);
    of("B").begin(third_, second_, false);
    of("B").mark_verified();
    EXPECT_EQ(backup.parent_path(), folder_);
    EXPECT_EQ(load_document(backup).serial, "../A");
    EXPECT_EQ(of("../A").restore_point(second_), first_);
    EXPECT_EQ(of("B").restore_point(second_), third_);
    EXPECT_EQ(of("B").run_count(second_), 1U);
    EXPECT_EQ(of("C").run_count(second_), 0U);
    EXPECT_FALSE(of("B").serial_is_reused(second_));
    EXPECT_TRUE(of("B").serial_is_reused(blank(0xff).image));
    EXPECT_TRUE(journal().may_be_anothers(second_));
}

TEST_F(History, NeverOverwritesABackupOrAFileThatItCannotRead) {
    const fs::path backup = fail(first_, second_);
    const fs::path file = folder_ / "pack0.eeprom.json";
    for (const char* text : {R"({"kind": "eeprom-journal", "format": 2})", "{",
                             R"({"kind": "eeprom-journal", "format": 1, "last_backup": 1, "runs": [7]})"}) {
        write_atomically(file, text);
        EXPECT_THAT(refusal([&] { journal(); }), HasSubstr(file.string()));
        EXPECT_EQ(read_bytes(file), text);
    }
    fs::remove(file);
    EXPECT_NE(fail(second_, third_), backup);
    EXPECT_EQ(load_document(backup).image, first_);
}

} // namespace
} // namespace bms::eeprom
