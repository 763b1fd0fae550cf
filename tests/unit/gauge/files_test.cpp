// SPDX-License-Identifier: GPL-2.0-only
// Recordings in, models out.
#include "gauge/fit.hpp"
#include "gauge/model_file.hpp"
#include "gauge/replay.hpp"
#include "rig.hpp"
#include "shared_files.hpp"
#include "text/strings.hpp"

#include <bms/error.hpp>

#include <fmt/core.h>
#include <gmock/gmock.h>
#include <nlohmann/json.hpp>

namespace bms::gauge::test {
namespace {

using testing::HasSubstr;

constexpr std::string_view headings = "time_s,voltage_v,current_a,temp_c\n";

Recording open(std::string text, bool invert = false, double capacity_ah = 10) {
    return {LineReader([rest = std::move(text)]() mutable { return std::exchange(rest, {}); }, "run.csv"),
            {capacity_ah, invert}};
}

/// Its rows, without the first row's time.
std::string rows_of(const std::string& text) {
    Recording recording = open(text);
    std::string rows;
    std::optional<double> start_s;
    while (const Row* row = recording.next()) {
        start_s = start_s.value_or(row->time_s);
        rows += fmt::format("{:.1f} {:.4f} {:.3f} {:.1f};", row->time_s - *start_s, row->voltage_v(),
                            row->current_a, row->temp_c);
    }
    return rows;
}

std::string refusal(const std::function<void()>& action) {
    try {
        action();
    } catch (const InputError& error) {
        return error.what();
    }
    return "accepted";
}

std::string utf16(std::string_view text) {
    std::string bytes = "\xff\xfe";
    for (const char c : text) {
        bytes += {c, '\0'};
    }
    return bytes;
}

TEST(Recording, ReadsFilesAsTestersAndSpreadsheetsSaveThem) {
    const std::string plain = std::string(headings) + "0,3.7,0,25\n90,3.65,-1.5,26.5\n";
    for (const std::string& text : std::vector<std::string>{
             plain,
             "\xef\xbb\xbf" + plain,
             utf16(plain),
             "Time;Voltage;Current;Temperature\r\n0;3,7;0;25\r\n90;3,65;-1,5;26,5",
             "TEMP_C\tCURRENT_A\tVOLTAGE_V\tTIME_S\n25\t0\t3.7\t0\n26.5\t-1.5\t3.65\t90\n",
             "sep=,\nCell 7, first run\nOperator:,x\n\n" + std::string(headings) +
                 "\n0,3.7,0,25\n,,,\n# rest\n90,3.65,-1.5,26.5,\n\n",
             "\"t (min)\",\"U [mV]\",\"I/mA\",\"T (\u00b0F)\"\n\"0\",\"3,700.0\",0,77\n1.5,3650,-1500,79.7\n",
             "Time,Voltage,Current,Temp\n[h],[mV],[mA],[K]\n0,3700,0,298.15\n0.025,3650,-1500,299.65\n",
             std::string(
                 "Step Time(s),Test Time(s),Aux Voltage(V),Voltage(V),Current(A),Chamber Temp,Temp,Note\n") +
                 "5,0,1,3.7,0,20,25,\"a, b\"\n2,90,1,3.65,-1.5,20,26.5,\n",
             "time  voltage  current  temp\n  0  3.7  0  25\n 90  3.65  -1.5  26.5\n",
             std::string("time_s,voltage_v,current_a,temp_c,cell1_v,cell2_v,temp1_c\n") +
                 "1.7e9,7.4,0,25,3.6,3.8,25\n1700000090,7.3,-1.5,26.5,3.6,3.7,26.5\n",
             std::string(headings) + "0,3.7,+0,25\n" + std::string(headings) + "90,3.65,-1.5,26.5\n",
         }) {
        EXPECT_EQ(rows_of(text), "0.0 3.7000 0.000 25.0;90.0 3.6500 -1.500 26.5;") << text;
    }
}

TEST(Recording, ReadsTimestamps) {
    for (const auto& [first, second] : std::vector<std::pair<std::string, std::string>>{
             {"2026-01-31T23:59:00Z", "2026-02-01T00:00:30Z"},
             {"2026-03-29 01:59:00.250+01:00", "2026-03-29 03:00:30.25+0200"},
             {"1/2/2026 11:59:00 PM", "1/3/2026 12:00:30 AM"},
             {"1/2/2026 23:59", "2/2/2026 0:00:30"},
             {"31.12.25 23:59:00", "01.01.26 00:00:30"},
             {"31-Dec-2025 23:59:00", "1 January 2026 00:00:30"},
             {"23:59:00", "00:00:30"},
             {"99:59:00", "100:00:30"},
             {"0d 23:59:00", "1d 00:00:30"},
             {"00:10.0", "01:40.0"},
         }) {
        EXPECT_EQ(rows_of(fmt::format("Timestamp;V;A\n{};3.7;0\n{};3.7;0\n", first, second)),
                  "0.0 3.7000 0.000 nan;90.0 3.7000 0.000 nan;")
            << first;
    }
}

TEST(Recording, NamesTheFileTheLineAndTheCause) {
    const std::string start = std::string(headings) + "10,3.7,0,25\n";
    for (const auto& [text, message] : std::vector<std::pair<std::string, std::string>>{
             {"", "run.csv:1: no row of headings"},
             {"0,3.7,0,25\n1,3.7,0,25\n", "run.csv:1: no row of headings"},
             {"Title\ntime_s,voltage_v,temp_c\n0,3.7,25\n", "run.csv:2: no current column"},
             {std::string(headings), "run.csv:1: no rows"},
             {start + "\n9,3.7,0,25\n", "run.csv:4: time runs backwards"},
             {start + "soon,3.7,0,25\n", "run.csv:3: 'soon' in column 'time_s' is not a time"},
             {start + "11,3.7.1,0,25\n", "run.csv:3: '3.7.1' in column 'voltage_v' is not a number"},
             {start + "11,inf,0,25\n", "is not a number"},
             {start + "11,3700,0,25\n",
              "run.csv:3: '3700' in column 'voltage_v' is not the voltage of one cell"},
             {start + "11,3.7,-1500,25\n", "as in current_ma"},
             {start + "11,3,7,0,25\n", "run.csv:3: 5 fields under 4 headings"},
             {start + "11,3.7\n12,3.7,0,25\n", "run.csv:3: 2 fields under 4 headings"},
             {"time,V,A\n2026-02-30 10:00,3.7,0\n", "is not a time"},
         }) {
        EXPECT_THAT(refusal([&text = text] { rows_of(text); }), HasSubstr(message));
    }
}

/// From full to nearly empty, in bursts.
std::string record(double temp_c, double c_rate, double rest_s) {
    Rig rig({.cell_count = 1, .soc_percent = 100, .temp_c = temp_c, .step_s = 10});
    std::string text = std::string(headings) + rig.row();
    const auto note = [&] {
        text += rig.row();
        return false;
    };
    while (rig.cells[0].soc_percent > 8) {
        rig.run(-c_rate, 2 * minute, note);
        rig.run(0, rest_s, note);
    }
    return text;
}

std::string with_sign_reversed(std::string text) {
    std::erase(text, '-');
    return text;
}

std::vector<std::string> replayed(const std::string& text, const bms_model& model,
                                  std::optional<double> initial = {}, bool invert = false) {
    Recording recording = open(text, invert);
    std::string output;
    replay(recording, model, {10, initial}, [&](std::string_view piece) { output += piece; });
    return split(output, "\n");
}

Fit fitted(const std::vector<std::string>& texts, double capacity_ah = 10) {
    std::vector<Trace> traces;
    for (const std::string& text : texts) {
        Recording recording = open(text, false, capacity_ah);
        traces.push_back(read_trace(recording, capacity_ah, 100));
    }
    return fit_model(traces);
}

TEST(Recording, ReversedCurrentIsNamedAndCanBeInverted) {
    const bms_model model = builtin_model("nmc").value();
    for (const double rest_s : {0, 60}) {
        const std::string right = record(25, 0.5, rest_s);
        const std::string wrong = with_sign_reversed(right);
        EXPECT_THAT(refusal([&] { replayed(wrong, model); }), HasSubstr("sign is reversed"));
        EXPECT_THAT(refusal([&] { fitted({wrong}); }), HasSubstr("add --invert-current"));
        EXPECT_THAT(refusal([&] { replayed(right, model, {}, true); }),
                    HasSubstr("leave out --invert-current"));
        EXPECT_EQ(replayed(wrong, model, {}, true), replayed(right, model));
    }
}

TEST(Replay, EachRowComesFromThatRowAndEarlierOnes) {
    const std::string text = record(25, 1, 60);
    const bms_model model = builtin_model("NMC").value();
    const auto whole = replayed(text, model, 100);
    EXPECT_EQ(whole.size(), split(text, "\n").size());
    EXPECT_EQ(whole[0], "time_s,soc_percent,capacity_percent,error_margin_percent");
    EXPECT_EQ(whole[1], "0,100,100,1");
    const auto half = replayed(text.substr(0, text.find('\n', text.size() / 2)), model, 100);
    EXPECT_EQ(half, std::vector(whole.begin(), whole.begin() + std::ssize(half)));
}

TEST(Replay, UnknownVoltageIsAGap) {
    const auto rows = replayed(std::string(headings) + "-0.5,3.7,0,25\n0.025,,,\n900,3.5,-10,25\n",
                               builtin_model("nmc").value(), 45);
    EXPECT_THAT(rows, testing::ElementsAre(testing::_, testing::StartsWith("-0.5,45,"), "0.025,,,",
                                           testing::MatchesRegex("900,(44\\.[89].*|45(\\.[01].*)?),.*")));
}

TEST(Fit, FindsTheCellAndGaugesItBetterThanABuiltInModel) {
    const Fit fit = fitted({record(25, 0.2, 0), record(25, 1.5, 600), record(0.5, 1, 300)});
    EXPECT_THAT(fit.warnings, testing::IsEmpty());
    for (const TraceFit& trace : fit.traces) {
        EXPECT_LT(trace.typical_error_mv, 3);
    }

    // The mean over several starts, as a wrong model can be right at one charge.
    const auto blind_error = [](const bms_model& model) {
        double sum = 0;
        for (const double soc : {95, 80, 65, 50}) {
            Rig rig({.cell_count = 1, .soc_percent = soc, .temp_c = 10, .step_s = 10});
            rig.run(-0.7, 10 * minute);
            rig.meter = std::make_unique<Meter>(model, rig.meter->get()->config, 1);
            rig.run_unwatched(-0.7, 10);
            for (int burst = 0; burst < 10; ++burst) {
                rig.run(-0.8, minute);
                rig.run(-0.2, minute);
            }
            sum += std::abs(rig.soc_error());
        }
        return sum / 4;
    };
    EXPECT_LT(blind_error(fit.model), 1.2);
    EXPECT_LT(blind_error(fit.model), blind_error(builtin_model("nca").value()));
}

TEST(Fit, SaysWhatTheRecordingsLack) {
    const std::string slow = record(25, 0.1, 0);
    EXPECT_THAT(fitted({slow}).warnings,
                testing::ElementsAre(HasSubstr("near 25 C"), HasSubstr("current hardly varies")));
    EXPECT_THAT(refusal([&] { fitted({slow.substr(0, slow.find('\n', slow.size() / 4))}); }),
                testing::ContainsRegex(
                    "run.csv:[0-9]+: too little data for a fit: the charge only goes from 100 to 7"));
    EXPECT_THAT(refusal([&] { fitted({std::string(headings) + "0,4.2,0,25\n"}); }),
                HasSubstr("run.csv:2: too little data"));
    EXPECT_THAT(refusal([&] { fitted({std::string(headings) + "0,4.2,0,25\n10,4,-9,25\n3600,3,-9,25\n"}); }),
                HasSubstr("too little data"));
    EXPECT_THAT(refusal([&] { fitted({slow}, 5); }), HasSubstr("Check --capacity"));
}

TEST(Fit, PictureKeepsAFileNameAsText) {
    Recording recording = open(record(25, 1, 60));
    std::vector<Trace> traces{read_trace(recording, 10, 100)};
    traces[0].name = "<script>&.csv";
    const std::string svg = draw_fit(traces, fit_model(traces));
    EXPECT_THAT(svg, HasSubstr("&lt;script&gt;&amp;.csv"));
    EXPECT_THAT(svg, testing::Not(HasSubstr("nan")));
    EXPECT_THAT(svg, testing::EndsWith("</svg>\n"));
}

TEST(Fit, BuiltInModelIsWhatItGivesForTheLaboratoryData) {
    const auto folder = shared_file("cells/panasonic_18650pf/characterise");
    if (!exists(folder)) {
        GTEST_SKIP() << folder << " is absent";
    }
    std::vector<Trace> traces;
    for (const auto& entry : std::filesystem::directory_iterator(folder)) {
        Recording recording(LineReader(entry.path()), {2.997});
        traces.push_back(read_trace(recording, 2.997, 100));
    }
    std::ranges::sort(traces, {}, &Trace::name);
    const Words words = model_to_words(fit_model(traces).model);
    for (std::size_t i = 0; i + 1 < words.size(); ++i) {
        ASSERT_NEAR(static_cast<s16>(words[i] - bms_builtin_models[BMS_CHEMISTRY_NCA][i]), 0, 1)
            << "word " << i;
    }
}

TEST(ModelFile, EveryFormGivesTheSameWords) {
    for (const char* name : bms_chemistry_names) {
        const bms_model model = builtin_model(name).value();
        const Words words = model_to_words(model);
        EXPECT_EQ(
            model_to_words(model_from_json(parse_json(dump_json(model_to_json({model})), ""), "").tables),
            words);
        EXPECT_EQ(model_to_words(model_from_words(from_hex(to_hex(words)).value(), "")), words);
        EXPECT_THAT(model_to_device_tree(model), HasSubstr(fmt::format(" 0x{:04x}\n>;", words.back())));
    }
}

TEST(ModelFile, RefusesWhatTheKernelWould) {
    const Json good = model_to_json({builtin_model("lfp").value(), 2.5});
    const auto with = [&](const char* pointer, const Json& value) {
        Json changed = good;
        changed[Json::json_pointer(pointer)] = value;
        return refusal([&] { model_from_json(changed, "cell.json"); });
    };
    EXPECT_THAT(with("/ocv_v/50", 3.0),
                HasSubstr("cell.json: not a usable cell model: its open-circuit voltage falls"));
    EXPECT_THAT(with("/ocv_v/100", 5.5), HasSubstr("outside 1 to 5 V"));
    EXPECT_THAT(with("/ocv_v/100", 1e300), HasSubstr("not a voltage in range"));
    EXPECT_THAT(with("/ocv_v/3", "3.1"), HasSubstr("not a voltage in range"));
    EXPECT_THAT(with("/ohmic_v/2/2", -0.01), HasSubstr("negative"));
    EXPECT_THAT(with("/error_v/2/2", 0), HasSubstr("less than 1 mV"));
    EXPECT_THAT(with("/ohmic_v/2", 1), HasSubstr("'ohmic_v' lacks a list of 6"));
    EXPECT_THAT(with("/temps_c/0", -30), HasSubstr("fixed by the format"));
    EXPECT_THAT(with("/capacity_ah", 0), HasSubstr("'capacity_ah'"));
}

TEST(ModelFile, TakesAnOcvTableAsTheDeviceTreeHasIt) {
    bms_model model = builtin_model("nmc").value();
    use_ocv_table(model,
                  "/* T = 25 */ ocv-capacity-table-0 = <8400000 100>, // full\n <7400000 50>, <6000000 0>;",
                  2, "table");
    EXPECT_EQ(model.ocv[75], 39500);
    EXPECT_THAT(refusal([&] { use_ocv_table(model, "3000000 0 4200000 100", 1, "table"); }),
                HasSubstr("do not fall"));
    EXPECT_THAT(refusal([&] { use_ocv_table(model, "4200000 100 3000000 0", 16, "table"); }),
                HasSubstr("whole pack"));
}

} // namespace
} // namespace bms::gauge::test
