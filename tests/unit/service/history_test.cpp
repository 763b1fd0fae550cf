// SPDX-License-Identifier: GPL-2.0-only
#include "common.hpp"

#include <nlohmann/json.hpp>
#include <sys/resource.h>

#include <csignal>
#include <random>

namespace bms::service {
namespace {

namespace fs = std::filesystem;

const Fault low_cell{.name = "undervoltage", .cells = {2}};

/// While it lives, no file can grow beyond `bytes`: a write is cut short there, as on a full disk.
class FullDisk {
public:
    explicit FullDisk(std::uintmax_t bytes) : handler_(std::signal(SIGXFSZ, SIG_IGN)) {
        ::getrlimit(RLIMIT_FSIZE, &before_);
        const rlimit limit{bytes, before_.rlim_max};
        ::setrlimit(RLIMIT_FSIZE, &limit);
    }
    FullDisk(const FullDisk&) = delete;
    FullDisk& operator=(const FullDisk&) = delete;
    ~FullDisk() {
        ::setrlimit(RLIMIT_FSIZE, &before_);
        std::signal(SIGXFSZ, handler_);
    }

private:
    rlimit before_{};
    void (*handler_)(int);
};

class Kept : public testing::Test {
protected:
    void boot(const history::FaultLists& faults = {}) {
        pack.seen.throughput = history::Throughput{};
        start(std::to_string(++bindings), faults);
    }

    void start(const std::string& binding, const history::FaultLists& faults = {}) {
        keeper.emplace(store, pack.identity, "");
        keeper->meet(binding, pack.seen.moment);
        show(faults);
    }

    void show(const history::FaultLists& faults) {
        keeper->observe(pack.pass(0.1, *pack.seen.current_a));
        keeper->follow(faults, parse_settings("undervoltage_microvolt effective=2800000\n"
                                              "short_circuit_microamp effective=200000000"));
        write();
    }

    void run(double seconds, double current_a, double step_s = 5) {
        for (double passed_s = 0; passed_s < seconds; passed_s += step_s) {
            keeper->observe(pack.pass(step_s, current_a));
            write();
        }
    }

    void stop() {
        keeper->record("stop", pack.seen.moment);
        write();
    }

    void write() {
        keeper->write(pack.seen.moment, [&](const HistoryEvent& event) { reported.push_back(event.number); });
    }

    History read() const { return read_history(pack.identity.label, store); }
    fs::path file(const std::string& suffix) const { return store.folder / ("pack0." + suffix); }

    std::vector<std::string> story() const {
        std::vector<std::string> lines;
        for (const HistoryEvent& event : read().events) {
            lines.push_back(describe(event));
        }
        return lines;
    }

    Scratch scratch;
    Store store{scratch.folder()};
    ImaginedPack pack;
    std::optional<history::Keeper> keeper;
    std::vector<std::uint64_t> reported;
    int bindings = 0;
};

TEST_F(Kept, ATripHasItsCellItsValueAndTheMinuteBefore) {
    boot();
    run(120, -10);
    pack.seen.cells_v[1].value = 2.75;
    run(1, -10, 1);
    pack.seen.cells_v[1].value = 2.95; // it recovers as the FET opens
    show({.latched = {low_cell}, .active = {low_cell}});
    pack.seen.cells_v[1].value = 3.1;
    show({.latched = {low_cell}});

    EXPECT_THAT(story(), ElementsAre("boot", "trip: undervoltage at cell 2, 2.75 V, limit 2.8 V",
                                     "release: undervoltage at cell 2, 3.1 V"));
    const HistoryEvent trip = read().events[1];
    EXPECT_EQ(trip.utc, "2026-01-01T00:02:01Z");
    ASSERT_GE(trip.readings.size(), 12U);
    EXPECT_NEAR(trip.readings.front().age_s, 58, 3);
    EXPECT_EQ(trip.readings.front().current_a, -10);
    EXPECT_EQ(read().totals.deep_discharges, 1U);
    EXPECT_EQ(read().totals.lowest_cell_v->place, 2);
}

TEST_F(Kept, ATripFasterThanTheReadingsGetsNoHarmlessValue) {
    boot();
    run(10, -5);
    show({.latched = {{"short_circuit"}}});
    EXPECT_THAT(story(), ElementsAre("boot", "trip: short circuit, limit -200 A", HasSubstr("release")));
}

TEST_F(Kept, ARestartCountsWhatFlowedMeanwhileAndNothingTwice) {
    boot();
    run(360, -10);
    show({.latched = {low_cell}, .active = {low_cell}});
    stop();
    pack.pass(360, 20);
    start("1", {.latched = {low_cell}, .active = {low_cell}});
    stop();
    boot();
    run(360, -10);
    stop();
    const History history = read();
    EXPECT_NEAR(*history.totals.charge_out_ah, 2, 0.01);
    EXPECT_NEAR(*history.totals.charge_in_ah, 2, 0.01);
    EXPECT_NEAR(*history.totals.energy_out_wh, 14.8, 0.1);
    EXPECT_NEAR(*history.equivalent_cycles, 0.2, 0.001);
    EXPECT_EQ(history.totals.trips.at("undervoltage"), 1U);
    EXPECT_EQ(history.totals.boots, 2U);
    EXPECT_EQ(history.totals.disorderly_stops, 0U);
}

TEST_F(Kept, AnInheritedTripExplainsThePowerFailureOnce) {
    boot();
    run(200, -10);
    boot({{low_cell}, {low_cell}, {low_cell}});
    boot({{low_cell}, {low_cell}, {}});
    EXPECT_THAT(story(), ElementsAre("boot", HasSubstr("not orderly"),
                                     "trip: undervoltage at cell 2, before this boot",
                                     HasSubstr("not orderly"), HasSubstr("release")));
    EXPECT_EQ(read().events[1].readings.back().current_a, -10);
    EXPECT_EQ(describe(keeper->ledger().power_failures.front()),
              "power failure after 2026-01-01T00:02:30Z: undervoltage at cell 2");
}

TEST_F(Kept, TimeHotAndColdIsCountedAndASuspendIsNot) {
    boot();
    pack.seen.temperatures_c = {{1, 50}, {3, -2}};
    run(300, 1);
    run(300, -1);
    run(3600, 0, 3600);
    stop();
    const HistoryTotals totals = read().totals;
    EXPECT_NEAR(totals.observed_s, 600, 1);
    EXPECT_NEAR(totals.hot_s, 600, 6);
    EXPECT_NEAR(totals.charging_hot_s, 300, 6);
    EXPECT_NEAR(totals.charging_cold_s, 300, 6);
    EXPECT_EQ(totals.lowest_temp_c->place, 3);
}

TEST_F(Kept, FullChargesGiveTheEfficiencyAndTheSelfDischarge) {
    const auto fill = [&](double charge_ah) {
        pack.seen.voltage_v = 8;
        run(charge_ah * 3600, 1, 45);
        pack.pass(5, 0);
        pack.seen.status = "Full";
        keeper->observe(pack.seen);
    };
    boot();
    fill(1);
    pack.seen.voltage_v = 7.6;
    run(3600, -8, 50);
    fill(8);
    EXPECT_NEAR(keeper->ledger().totals.round_trip_efficiency_percent.value_or(0), 95, 0.1);
    EXPECT_FALSE(keeper->ledger().totals.self_discharge_percent);
    run(10 * 86400, 0, 50);
    fill(0.1);
    stop();
    EXPECT_NEAR(read().totals.self_discharge_percent.value_or(0), 3, 0.05);
    EXPECT_EQ(read().days.size(), 10U);
}

TEST_F(Kept, EventsFromBeforeTheClockWasSetAreDatedAfterwards) {
    pack.seen.moment.utc_s.reset();
    boot();
    boot();
    EXPECT_EQ(Json::parse(history_json(read()))["events"][1]["utc"], nullptr);
    run(100, 0);
    pack.seen.moment.utc_s = new_year_s + 100;
    keeper->record("clock", pack.seen.moment);
    write();
    EXPECT_EQ(read().events[0].utc, "");
    EXPECT_EQ(read().events[1].utc, "2026-01-01T00:00:00Z");
}

// A cut leaves any beginning of the line that was being added, and the ledger from before or after.
TEST_F(Kept, TwoHundredCutsInMidWriteLoseNoReportedEvent) {
    std::mt19937 random(1);
    const fs::path events = file("history-events-1.jsonl");
    for (int cut = 0; cut < 200; ++cut) {
        boot();
        const auto bytes_before = fs::file_size(events);
        const std::string ledger_before = read_bytes(file("history.json"));
        show({.latched = {low_cell}, .active = {low_cell}});
        const auto added = fs::file_size(events) - bytes_before;
        scratch.file("pack0.history.json", ledger_before);
        if (random() % 3 != 0) {
            fs::resize_file(events, bytes_before + random() % added);
            reported.pop_back();
        }
        // Keeps the test short: the lines so far need not be read 200 times.
        if (cut % 10 == 9) {
            boot();
            const History history = read();
            EXPECT_THAT(history.warnings, IsEmpty());
            std::vector<std::uint64_t> found;
            for (const HistoryEvent& event : history.events) {
                found.push_back(event.number);
            }
            ASSERT_EQ(found, std::exchange(reported, {}));
            EXPECT_EQ(history.totals.boots, 11U);
            EXPECT_EQ(
                history.totals.trips.at("undervoltage"),
                static_cast<std::uint64_t>(std::ranges::count(history.events, "trip", &HistoryEvent::event)));
            history::Archive(store, "pack0").set_all_aside();
        }
    }
}

TEST_F(Kept, AFullDiskDelaysEventsAndSpoilsNothing) {
    boot();
    {
        const FullDisk full(fs::file_size(file("history-events-1.jsonl")) + 20);
        EXPECT_THROW(show({.latched = {low_cell}, .active = {low_cell}}), SystemError);
        EXPECT_THROW(show({.latched = {low_cell}}), SystemError);
    }
    EXPECT_THAT(reported, ElementsAre(1));
    EXPECT_THAT(story(), ElementsAre("boot"));
    write();
    EXPECT_THAT(reported, ElementsAre(1, 2, 3));
    EXPECT_THAT(story(), ElementsAre("boot", HasSubstr("trip"), HasSubstr("release")));
    EXPECT_THAT(read().warnings, IsEmpty());
}

TEST_F(Kept, DamagedTotalsAreKeptAndRebuilt) {
    boot();
    run(86400 + 60, -1, 50);
    show({.latched = {low_cell}});
    stop();
    const std::string good = read_bytes(file("history.json"));
    Json mistyped = Json::parse(good);
    mistyped["totals"]["trips"] = "many";
    for (const std::string& bad : {good.substr(0, 300), std::string(500, '\0'), mistyped.dump()}) {
        scratch.file("pack0.history.json", bad);
        EXPECT_THAT(read().warnings, ElementsAre(HasSubstr("pack0.history.json")));
        boot();
        EXPECT_EQ(keeper->warnings().size(), 1U);
        EXPECT_EQ(read_bytes(file("history.json.damaged")), bad);
        fs::remove(file("history.json.damaged"));
        const History history = read();
        EXPECT_THAT(history.warnings, IsEmpty());
        EXPECT_NEAR(*history.totals.charge_out_ah, 24, 0.1);
        EXPECT_EQ(history.totals.trips.at("undervoltage"), 1U);
    }
}

TEST_F(Kept, ADamagedLineHidesNoOther) {
    boot();
    std::ofstream(file("history-events-1.jsonl"), std::ios::app)
        << "\xff\xfe garbage\n{\"number\":\"x\"}\n[]\n";
    boot();
    EXPECT_THAT(read().warnings, ElementsAre(HasSubstr("3 damaged lines")));
    EXPECT_EQ(read().events.size(), 2U);
}

TEST_F(Kept, ANewerHistoryIsLeftAlone) {
    for (const char* name : {"history.json", "history-events-1.jsonl", "history-days-1.jsonl"}) {
        const std::string newer = "{\"kind\":\"history\",\"format\":2}\n";
        const fs::path path = scratch.file(std::string("pack0.") + name, newer);
        EXPECT_THAT(refusal([&] { boot(); }), HasSubstr("update bmsctl"));
        EXPECT_THAT(refusal([&] { read(); }), HasSubstr("update bmsctl"));
        EXPECT_EQ(read_bytes(path), newer);
        fs::remove(path);
        EXPECT_TRUE(fs::is_empty(store.folder));
    }
}

TEST_F(Kept, AnotherPacksHistoryIsSetAside) {
    boot();
    pack.identity.cell_count = 16;
    boot();
    EXPECT_THAT(keeper->warnings(), ElementsAre(HasSubstr("another pack")));
    EXPECT_THAT(story(), ElementsAre("boot"));
    EXPECT_TRUE(fs::exists(file("history-events-1.jsonl.forgotten")));
}

TEST_F(Kept, OnlyTheOldestFileEverGoes) {
    history::LineLog log(store.folder, "pack0", {"history-events", 1}, 2);
    for (int number = 1; number <= 7; ++number) {
        log.append({{"number", number}, {"note", std::string(history::LineLog::file_bytes * 2 / 5, 'x')}});
    }
    std::vector<int> numbers;
    log.read([&](const Json& line) { numbers.push_back(line["number"]); });
    EXPECT_THAT(numbers, ElementsAre(5, 6, 7));
}

TEST_F(Kept, ALabelStaysTextInFilesJsonAndSvg) {
    pack.identity.label = "../<script>&\"\n";
    boot();
    show({.latched = {low_cell}, .active = {low_cell}});
    EXPECT_THAT(stored_histories(store), ElementsAre(pack.identity.label));
    EXPECT_EQ(Json::parse(history_json(read()))["label"], pack.identity.label);
    EXPECT_THAT(history_svg(read()),
                AllOf(HasSubstr("../&lt;script&gt;&amp;&quot;\\n"), Not(HasSubstr("<script")),
                      HasSubstr("The last trip"), Not(HasSubstr("nan"))));
}

} // namespace
} // namespace bms::service
