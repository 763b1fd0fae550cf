// SPDX-License-Identifier: GPL-2.0-only
#include "eeprom/fields.hpp"

#include "text/strings.hpp"

#include <algorithm>
#include <array>
#include <stdexcept>
#include <vector>

namespace bms::eeprom {
namespace {

using Text = std::string_view;
using enum Safer;

constexpr std::int64_t micro = 1;
constexpr std::int64_t milli = 1'000;
constexpr std::int64_t whole = 1'000'000;

// Datasheet section 13.2. The English edition repeats and drops codes; these follow the Chinese one.
constexpr std::array cell_counts{16, 16, 16, 16, 16, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
constexpr std::array ovt_uvt_ms{100,  200,  300,  400,  600,   800,   1000,  2000,
                                3000, 4000, 6000, 8000, 10000, 20000, 30000, 40000};
constexpr std::array ocd1v_occv_mv{20, 30, 40, 50, 60, 70, 80, 90, 100, 110, 120, 130, 140, 160, 180, 200};
constexpr std::array ocd1t_ms{50,   100,  200,  400,   600,   800,   1000,  2000,
                              4000, 6000, 8000, 10000, 15000, 20000, 30000, 40000};
constexpr std::array ocd2v_mv{30, 40, 50, 60, 70, 80, 90, 100, 120, 140, 160, 180, 200, 300, 400, 500};
constexpr std::array ocd2t_occt_ms{10,  20,  40,   60,   80,   100,  200,   400,
                                   600, 800, 1000, 2000, 4000, 8000, 10000, 20000};
constexpr std::array scv_mv{50, 80, 110, 140, 170, 200, 230, 260, 290, 320, 350, 400, 500, 600, 800, 1000};
constexpr std::array sct_us{0, 64, 128, 192, 256, 320, 384, 448, 512, 576, 640, 704, 768, 832, 896, 960};
constexpr std::array ldrt_ms{100, 500, 1000, 2000};
constexpr std::array chs_uv{200, 500, 1000, 2000};
constexpr std::array most_us{64, 128, 256, 512};
constexpr std::array ocrt_pft_s{8, 16, 32, 64};

constexpr std::array<Text, 2> off_on{"off", "on"};
constexpr std::array<Text, 2> on_off{"on", "off"};
constexpr std::array<Text, 2> chip_host{"chip", "host"};
constexpr std::array<Text, 4> ctl_targets{"none", "charge", "discharge", "both"};

constexpr Field choice(Text key, Text symbol, Bits bits, std::span<const Text> choices, Text meaning) {
    return {key, symbol, meaning, Kind::choice, bits, lower, 0, {}, {}, choices};
}

constexpr Field voltage(Text key, Text symbol, Bits bits, int step_mv, Range range_mv, Safer safer,
                        Text meaning) {
    const Range range{range_mv.min * milli, range_mv.max * milli};
    return {key, symbol, meaning, Kind::voltage, bits, safer, step_mv * milli, {}, range, {}};
}

constexpr Field listed(Kind kind, Text key, Text symbol, Bits bits, std::span<const int> table,
                       std::int64_t unit, Safer safer, Text meaning) {
    const Range range{std::ranges::min(table) * unit, std::ranges::max(table) * unit};
    return {key, symbol, meaning, kind, bits, safer, unit, table, range, {}};
}

constexpr Field temperature(Kind kind, Text key, Text symbol, unsigned address, Range range_c, Text meaning) {
    const Range range{range_c.min * whole, range_c.max * whole};
    return {key, symbol, meaning, kind, {address, 0, 8}, kind == Kind::hot ? lower : higher,
            0,   {},     range,   {}};
}

// The ranges are those of datasheet section 15.1.
constexpr std::array pack_fields{
    listed(Kind::cells, "cell_count", "CN", {0x00, 0, 4}, cell_counts, 1, lower, "cells in series"),
    choice("balance_control", "BAL", {0x00, 4, 1}, chip_host, "who picks the cells to balance"),
    voltage("balance_start", "BALV", {0x08, 0, 8}, 20, {3300, 4500}, higher,
            "the chip balances each cell above this"),
    choice("ctl_pin", "CTLC", {0x01, 2, 2}, ctl_targets, "the FETs that a low CTL pin turns off"),
};

constexpr std::array overvoltage_fields{
    voltage("overvoltage", "OV", {0x02, 0, 10}, 5, {3600, 4500}, lower, "a cell above this stops charging"),
    voltage("overvoltage_release", "OVR", {0x04, 0, 10}, 5, {3300, 4500}, lower,
            "charging resumes with all cells below this"),
    listed(Kind::time, "overvoltage_delay", "OVT", {0x02, 4, 4}, ovt_uvt_ms, milli, lower, "time to trip"),
    choice("secondary_protection", "DIS_PF", {0x01, 4, 1}, on_off,
           "secondary overvoltage and broken-wire protection"),
    voltage("secondary_overvoltage", "PFV", {0x0b, 0, 8}, 20, {3800, 5000}, lower,
            "a cell above this latches both FETs off and pulls PF low"),
    listed(Kind::time, "secondary_overvoltage_delay", "PFT", {0x10, 0, 2}, ocrt_pft_s, whole, lower,
           "time to trip, for a broken wire too"),
};

constexpr std::array undervoltage_fields{
    voltage("undervoltage", "UV", {0x06, 0, 8}, 20, {2000, 3100}, higher,
            "a cell below this stops discharging"),
    voltage("undervoltage_release", "UVR", {0x07, 0, 8}, 20, {2000, 3600}, higher,
            "discharging resumes with all cells above this"),
    listed(Kind::time, "undervoltage_delay", "UVT", {0x04, 4, 4}, ovt_uvt_ms, milli, lower, "time to trip"),
    choice("undervoltage_both_fets", "UV_OP", {0x01, 5, 1}, off_on,
           "the charge FET goes off too, until a charger comes"),
    choice("undervoltage_load_lock", "EUVR", {0x01, 0, 1}, off_on, "release also needs the load removed"),
    choice("precharge", "ENPCH", {0x00, 7, 1}, off_on, "charge a low cell through the precharge FET only"),
    voltage("precharge_threshold", "PREV", {0x09, 0, 8}, 20, {1000, 3000}, higher, "precharge below this"),
    choice("deep_discharge_lockout", "E0VB", {0x01, 7, 1}, off_on,
           "never again charge a deeply discharged cell"),
    voltage("deep_discharge", "L0V", {0x0a, 0, 7}, 20, {500, 2000}, higher,
            "a cell below this counts as such"),
};

constexpr std::array current_fields{
    listed(Kind::current, "charge_overcurrent", "OCCV", {0x0f, 4, 4}, ocd1v_occv_mv, milli, lower,
           "more than this stops charging"),
    listed(Kind::time, "charge_overcurrent_delay", "OCCT", {0x0f, 0, 4}, ocd2t_occt_ms, milli, lower,
           "time to trip"),
    listed(Kind::current, "discharge_overcurrent", "OCD1V", {0x0c, 4, 4}, ocd1v_occv_mv, milli, lower,
           "more than this stops discharging"),
    listed(Kind::time, "discharge_overcurrent_delay", "OCD1T", {0x0c, 0, 4}, ocd1t_ms, milli, lower,
           "time to trip"),
    listed(Kind::current, "discharge_overcurrent2", "OCD2V", {0x0d, 4, 4}, ocd2v_mv, milli, lower,
           "a second level, higher and faster"),
    listed(Kind::time, "discharge_overcurrent2_delay", "OCD2T", {0x0d, 0, 4}, ocd2t_occt_ms, milli, lower,
           "time to trip"),
    listed(Kind::current, "short_circuit", "SCV", {0x0e, 4, 4}, scv_mv, milli, lower,
           "the highest and fastest level"),
    listed(Kind::time, "short_circuit_delay", "SCT", {0x0e, 0, 4}, sct_us, micro, lower, "time to trip"),
    choice("overcurrent_both_fets", "OCPM", {0x00, 5, 1}, off_on, "any current trip turns both FETs off"),
    listed(Kind::time, "load_release_delay", "LDRT", {0x02, 2, 2}, ldrt_ms, milli, higher,
           "time without load that ends a discharge trip"),
    choice("overcurrent_retry", "OCRA", {0x01, 1, 1}, off_on, "a current trip also ends by itself"),
    listed(Kind::time, "overcurrent_retry_delay", "OCRT", {0x10, 2, 2}, ocrt_pft_s, whole, higher,
           "after this time"),
    listed(Kind::current, "current_detection", "CHS", {0x10, 6, 2}, chs_uv, micro, higher,
           "more than this counts as charging or discharging"),
    choice("charge_fet_override", "ENMOS", {0x00, 6, 1}, off_on,
           "a tripped charge FET conducts while discharging"),
    listed(Kind::time, "charge_fet_override_delay", "MOST", {0x10, 4, 2}, most_us, micro, lower,
           "its delay at a discharge overcurrent"),
};

constexpr std::array temperature_fields{
    temperature(Kind::hot, "charge_overtemperature", "OTC", 0x11, {45, 70}, "no charging above this"),
    temperature(Kind::hot, "charge_overtemperature_release", "OTCR", 0x12, {40, 70}, "until below this"),
    temperature(Kind::cold, "charge_undertemperature", "UTC", 0x13, {-20, 10}, "no charging below this"),
    temperature(Kind::cold, "charge_undertemperature_release", "UTCR", 0x14, {-20, 15}, "until above this"),
    temperature(Kind::hot, "discharge_overtemperature", "OTD", 0x15, {45, 80}, "no discharging above this"),
    temperature(Kind::hot, "discharge_overtemperature_release", "OTDR", 0x16, {40, 80}, "until below this"),
    temperature(Kind::cold, "discharge_undertemperature", "UTD", 0x17, {-40, 10},
                "no discharging below this"),
    temperature(Kind::cold, "discharge_undertemperature_release", "UTDR", 0x18, {-40, 15},
                "until above this"),
};

constexpr std::array all_sections{
    Section{"Pack", pack_fields},
    Section{"Overvoltage", overvoltage_fields},
    Section{"Undervoltage", undervoltage_fields},
    Section{"Current", current_fields},
    Section{"Temperature", temperature_fields},
};

} // namespace

std::span<const Section> sections() {
    return all_sections;
}

std::span<const Field* const> fields() {
    static const auto all = [] {
        std::vector<const Field*> list;
        for (const Section& section : all_sections) {
            for (const Field& member : section.fields) {
                list.push_back(&member);
            }
        }
        return list;
    }();
    return all;
}

const Field* find_field(std::string_view name) {
    for (const Field* candidate : fields()) {
        // DIS_PF=1 and secondary_protection=on are opposites, so that symbol is no name for its field.
        const bool inverted = candidate->choices.data() == on_off.data();
        if (candidate->key == name ||
            (!inverted && candidate->symbol.size() == name.size() && to_lower(candidate->symbol) == name)) {
            return candidate;
        }
    }
    return nullptr;
}

const Field& field(std::string_view key) {
    const Field* found = find_field(key);
    if (found == nullptr) {
        throw std::logic_error("no EEPROM field is called " + std::string(key));
    }
    return *found;
}

} // namespace bms::eeprom
