// SPDX-License-Identifier: GPL-2.0-only
// The oddities of testers' exports, of spreadsheets and of logs that ended badly.
#include "gauge/model_file.hpp"
#include "gauge/recording.hpp"
#include "shared_files.hpp"

#include <bms/error.hpp>

#include <fmt/core.h>
#include <gmock/gmock.h>

namespace bms::gauge::exports_test {
namespace {

using namespace std::string_literals;
using testing::ElementsAre;
using testing::HasSubstr;

LineReader lines_of(std::string text) {
    return {[rest = std::move(text)]() mutable { return std::exchange(rest, {}); }, "run.csv"};
}

/// Each row as "seconds volts amperes degrees;", then any warning. Or only the refusal.
std::string read(const std::string& text) try {
    std::string rows;
    Recording recording(lines_of(text),
                        {.capacity_ah = 10, .warn = [&](const auto& warning) { rows += warning; }});
    std::optional<double> start_s;
    while (const Row* row = recording.next()) {
        start_s = start_s.value_or(row->time_s);
        rows += fmt::format("{:.0f} {:.3f} {:.2f} {:.1f};", row->time_s - *start_s, row->voltage_v(),
                            row->current_a, row->temp_c);
    }
    return rows;
} catch (const InputError& error) {
    return "refused: "s + error.what();
}

const std::string two_rows = "0 3.725 0.00 nan;1080 3.650 -2.80 nan;";

void expect_two_rows(std::initializer_list<std::string> texts) {
    for (const std::string& text : texts) {
        EXPECT_EQ(read(text), two_rows) << text;
    }
}

TEST(Exports, ThousandsAreToldFromFractions) {
    expect_two_rows({
        "t (s),U (mV),I (mA)\n0,\"3,725\",0\n\"1,080\",\"3,650\",\"-2,800\"\n",
        "t (s);U (mV);I (mA)\n0;3.725;0\n1.080;3.650;-2.800\n",
        "t (s);U (V);I (A)\n0;3,725;0\n1080;3,650;-2,800\n",
        "t (s);U (V);I (mA)\n0;3,725;0\n1.080;3,65;-2.800\n",
        "t (s)\tU (V)\tI (mA)\n0\t3.725\t0\n1,080\t3.650\t-2,800\n",
        "t (ms);U (uV);I (mA)\n0;3'725'000;0\n1 080 000;3\u00a0650\u00a0000;-2\u202f800,0\n",
    });
    EXPECT_THAT(read("t (s);U (mV);I (mA)\n0;3725;-2,800\n"), HasSubstr("thousands separator"));
    EXPECT_THAT(read("t (s);U (mV);I (mA)\n0,5;3,725;0\n"), HasSubstr("thousands separator"));
    EXPECT_THAT(read("t;U (mV);I (mA)\n990;3725;0\n1.000;3725;0\n"), HasSubstr("thousands separators"));
}

TEST(Exports, SerialDatesAreDays) {
    expect_two_rows({
        "Date,V,A\n46000.5,3.725,0\n46000.5125,3.65,-2.8\n",
        "Time (days);V;A\n0;3,725;0\n0,0125;3,65;-2,8\n",
        "Time,V,A\n46000,3.725,0\n47080,3.65,-2.8\n",
        "Timestamp,V,A\n1767225600000,3.725,0\n1767226680000,3.65,-2.8\n",
    });
    EXPECT_EQ(read("Time,V,A\n46000,3.7,0\n46000.00011574,3.7,0\n"), "0 3.700 0.00 nan;10 3.700 0.00 nan;");
    EXPECT_THAT(read("Time,V,A\n0.5,3.7,0\n0.50011574,3.7,0\n0.50023148,3.7,0\n"), HasSubstr("counts days"));
}

TEST(Exports, FractionsOfADayAreNeverSeconds) {
    EXPECT_EQ(read("Date,Time,V,A\n46000,0.99305556,3.7,0\n46000,0.99652778,3.7,0\n46001,0,3.7,0\n"
                   "46001,0.00347222,3.7,0\n"),
              "0 3.700 0.00 nan;300 3.700 0.00 nan;600 3.700 0.00 nan;900 3.700 0.00 nan;");
    EXPECT_EQ(read("Time,V,A\n46000.5,3.7,0\n46000.510417,3.7,0\n"), "0 3.700 0.00 nan;900 3.700 0.00 nan;");
    EXPECT_EQ(read("Time,V,A\n0,3.7,0\n0.005,3.7,0\n0.01,3.7,0\n"),
              "0 3.700 0.00 nan;0 3.700 0.00 nan;0 3.700 0.00 nan;");
    for (const auto& [text, doubt] : std::initializer_list<std::pair<const char*, const char*>>{
             {"Time,V,A\n0.5,3.7,0\n0.503472,3.7,0\n0.506944,3.7,0\n", "counts days"},
             {"Time,V,A\n2.5,3.7,0\n2.503472,3.7,0\n2.506944,3.7,0\n", "counts days"},
             {"Time,V,A\n0.9965,3.7,0\n0,3.7,0\n0.0035,3.7,0\n", "counts days"},
             {"Date,V,A\n46000,3.7,0\n46000,3.7,0\n46001,3.7,0\n", "only the day"},
             {"Date,Time,V,A\n46000,86000,3.7,0\n46000,86200,3.7,0\n46001,0,3.7,0\n", "runs backwards"},
             {"Date,Time,V,A\n46000,0,3.7,0\n46000,0.1,3.7,0\n46001,0.2,3.7,0\n", "does not start again"},
         }) {
        EXPECT_THAT(read(text), HasSubstr(doubt)) << text;
    }
}

TEST(Exports, ATemperatureOfOnlyZerosIsNoSensor) {
    EXPECT_THAT(read("s,V,A,Temp\n0,3.725,0,0\n1080,3.65,-2.8,0.0\n"),
                testing::StartsWith(two_rows + "run.csv: column 'Temp' holds only zeros"));
    EXPECT_EQ(read("s,V,A,Temp\n0,3.7,0,0\n1,3.7,0,0.1\n"), "0 3.700 0.00 0.0;1 3.700 0.00 0.1;");
    EXPECT_EQ(read("s,V,A,Temp1,Temp2\n0,3.7,0,0,21\n"), "0 3.700 0.00 21.0;");
}

TEST(Exports, OfSeveralTimesOneThatNeverRunsBackwardsCounts) {
    const std::string three_rows = "0 3.700 0.00 nan;600 3.700 0.00 nan;1200 3.700 0.00 nan;";
    for (const char* text : {
             "Time,Cumulative "
             "Time,V,A\n0:00:00,0:00:00,3.7,0\n0:10:00,0:10:00,3.7,0\n0:10:00,0:20:00,3.7,0\n",
             "Time,Date,V,A\n300,2026-03-06 12:00,3.7,0\n900,2026-03-06 12:10,3.7,0\n5,2026-03-06 "
             "12:20,3.7,0\n",
             "Time,Amp-hr,Run (s),V,A\n11/01/2026 01:45,0,7,3.7,0\n11/01/2026 01:55,0.1,607,3.7,0\n"
             "11/01/2026 01:05,0.2,1207,3.7,0\n",
             "Date,Time,V,A\n46000,23:45,3.7,0\n46000,23:55,3.7,0\n46001,00:05,3.7,0\n",
             "Time,Test (Sec),V,A\n03/08/2026 01:45,0,3.7,0\n03/08/2026 01:55,600,3.7,0\n03/08/2026 "
             "03:05,1200,3.7,0\n",
         }) {
        EXPECT_EQ(read(text), three_rows) << text;
    }
    EXPECT_THAT(read("Time,Rest Time,V,A\n0,0,3.7,0\n600,1,3.7,0\n5,2,3.7,0\n"), HasSubstr("runs backwards"));
}

TEST(Exports, WhatSurroundsTheRowsIsPassedOver) {
    const std::string table = "Time,Voltage,Current\n0,3.725,0\n1080,3.65,-2.8\n";
    const std::string nested = "Cycle,Cap.(Ah)\n"
                               ",Step,Step Time,End Voltage(V),End Current(A)\n"
                               ",,Point,Total Time,Current(A),Voltage(V)\n"
                               "1,0.3\n"
                               ",1,0:00:20,3.7,0\n"
                               ",,1,0:00:00,0,3.725\n"
                               ",2,0:17:40,3.6,-2.8\n"
                               ",,2,0:18:00,-2.8,3.65\n"
                               "2,0.3\n";
    std::string preamble;
    for (int line = 0; line < 2000; ++line) {
        preamble += fmt::format("Step {},rest\n", line);
    }
    expect_two_rows({
        preamble + table,
        "Start Time,Voltage limit,Current limit\nOperator,x\n" + table,
        "Comment,x\r\n\0\r\nTime,Voltage,Current\n0,3.725\0,0\n1080,3.65,-2.8\n\0\0\0\0"s,
        nested,
        ",time,voltage,current\n0,0,3.725,0\n1,1080,3.65,-2.8\n",
    });
}

TEST(Exports, CellsAndCurrentsHaveManyNames) {
    for (const char* headings : {
             "Time,Current,Voltage,Cell Voltage A1,Cell Voltage B1,Cell Voltage B2",
             "Time,AvgAmps,PackVolts,Cell1Volts,Cell2Volts,Cell3Volts",
             "time,Batt Avg Amps,MinCellVolt,cellVoltages[0],cellVoltages[1],cellVoltages[2]",
             "TIME,AVGAMPS,PACKVOLTS,CELL1VOLTS,CELL2VOLTS,CELL3VOLTS",
             "time,I,U,V_cell01,V_cell02,V_cell03",
             "time,current,voltage,V1,V2,V3",
         }) {
        expect_two_rows({headings + "\n0,0,7.45,3.7,3.75,0\n1080,-2.8,7.3,3.6,3.7,0.000\n"s});
    }
    expect_two_rows({"Time,Current,Voltage,Cell 1,V1(V)\n0,0,3.725,0,1\n1080,-2.8,3.65,0,1\n"});
    expect_two_rows({"time_s,charge_current_limit_a,charge_voltage_limit_v,current_a,voltage_v\n0,1,4.2,0,3."
                     "725\n1080,1,4.2,-2.8,3.65\n"});
}

TEST(Exports, ACellThatAppearsLateIsNamed) {
    std::string text = "time_s,current_a,cell1_v,cell2_v\n";
    for (int second = 0; second < 1500; ++second) {
        text += fmt::format("{},0,3.7,0\n", second);
    }
    EXPECT_THAT(read(text + "1500,0,3.7,3.7\n"),
                HasSubstr("run.csv:1502: '3.7' in column 'cell2_v' is a voltage"));
}

TEST(Exports, ALastRowThatIsCutAnywhereIsLeftOut) {
    std::string whole = "Time (s),Voltage (mV),Current (mA)\n";
    for (int second = 0; second < 12; ++second) {
        whole += fmt::format("{},3700,-2800\n", second);
    }
    const std::string last = "12,3699,-2800";
    const std::string warned = read(whole) + "run.csv:14: the last row is cut off, and was left out";
    for (std::size_t length = 1; length < last.size(); ++length) {
        EXPECT_EQ(read(whole + last.substr(0, length)), warned) << length;
        EXPECT_EQ(read(whole + last.substr(0, length) + std::string(512, '\0')), warned) << length;
    }
    EXPECT_EQ(read(whole + "12,36\n\n"), warned);
    EXPECT_EQ(read(whole + last), read(whole + last + '\n'));
}

TEST(Exports, AWorkbookGetsAdvice) {
    for (const std::string& start : {"PK\x03\x04\x14\0\x06\0"s, "\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\0\0"s}) {
        EXPECT_THAT(read(start), HasSubstr("Save its sheet as CSV"));
    }
    EXPECT_THAT(read("\177ELF\x02\x01\x01\0\0"s), HasSubstr("binary data"));
}

TEST(Exports, EndlessInputMeetsALimit) {
    for (const int step_s : {0, 10}) {
        const auto endless = [step_s, row = 0]() mutable {
            return row++ == 0 ? "s,V,A\n"s : fmt::format("{},3.7,0\n", row * step_s);
        };
        Recording recording(LineReader(endless, "run.csv"), {.capacity_ah = 10, .limits = {{3000, 2000}}});
        const auto read_all = [&] {
            while (recording.next() != nullptr) {
            }
        };
        EXPECT_THAT(read_all, testing::ThrowsMessage<InputError>(HasSubstr(fmt::format(
                                  "run.csv:{}: the recording is too long", step_s == 0 ? 3002 : 2002))));
    }
}

TEST(Exports, OfRealTestersLastAsLongAsTheirTests) {
    struct Export {
        const char* name;
        double seconds;
        std::size_t cell_count;
    };
    for (const auto& [name, seconds, cell_count] :
         {Export{"digatron.csv", 3618, 1}, Export{"neware_records.csv", 78300, 1},
          Export{"neware_regular.csv", 27965, 1}, Export{"maccor.010", 32977, 1},
          Export{"bitrode_6s.csv", 3082, 6}}) {
        const auto path = shared_file("cases/exports") / name;
        if (!exists(path)) {
            GTEST_SKIP() << path << " is absent";
        }
        Recording recording(LineReader(path), {5});
        const Row first = *recording.next();
        double last_s = 0;
        while (const Row* row = recording.next()) {
            last_s = row->time_s;
        }
        EXPECT_NEAR(last_s - first.time_s, seconds, 2) << name;
        EXPECT_EQ(first.cell_v.size(), cell_count) << name;
    }
}

TEST(OcvTable, MayComeWithItsNeighboursAndForSeveralTemperatures) {
    const auto middle_uv = [](const std::string& text) {
        bms_model model = builtin_model("nmc").value();
        use_ocv_table(model, text, 1, "table");
        return model.ocv[50] * 100;
    };
    const std::string cold = "ocv-capacity-table-0 = <4200000 100>, <3600000 50>, <3000000 0>;\n";
    const std::string warm = "ocv-capacity-table-1 = <0x401640 0x64 3800000.0 50 3000000 0>;\n";
    EXPECT_THAT(
        (std::array{
            middle_uv("battery: battery {\ncompatible = \"simple-battery\";\nocv-capacity-celsius = <25>;\n" +
                      cold + "resistance-temp-table = <20 100>;\n};\n"),
            middle_uv(warm),
            middle_uv("ocv-capacity-celsius = <(-5) 55>;\n" + cold + warm),
        }),
        ElementsAre(3600000, 3800000, 3700000));
    EXPECT_THAT([&] { middle_uv(cold + warm); },
                testing::ThrowsMessage<InputError>(HasSubstr("temperature of each table")));
}

} // namespace
} // namespace bms::gauge::exports_test
