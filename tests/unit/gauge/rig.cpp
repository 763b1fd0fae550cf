// SPDX-License-Identifier: GPL-2.0-only
#include "rig.hpp"

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <array>

namespace bms::gauge::test {
namespace {

struct Curve {
    std::array<u32, 14> rest_mv; // at `percents`
    double ohm_ah;
    double trip_v;
    double full_v;
};

constexpr std::array<u32, 14> percents{100, 99, 97, 90, 75, 65, 55, 40, 30, 20, 10, 5, 2, 0};
constexpr Curve lfp{
    {3520, 3400, 3348, 3338, 3331, 3306, 3299, 3292, 3275, 3240, 3200, 3080, 2890, 2450}, 0.03, 2.5, 3.55};
constexpr Curve nmc{
    {4190, 4170, 4135, 4075, 3955, 3865, 3775, 3655, 3595, 3500, 3360, 3230, 3060, 2750}, 0.05, 2.8, 4.19};

const Curve& chemistry_of(const PackSetup& setup) {
    return setup.chemistry == BMS_CHEMISTRY_LFP ? lfp : nmc;
}

double rest_v(const Curve& chemistry, double soc_percent) {
    std::size_t above = 0;
    while (above + 2 < percents.size() && soc_percent < percents.at(above + 1)) {
        ++above;
    }
    const double low_mv = chemistry.rest_mv.at(above + 1);
    const double share =
        (soc_percent - percents.at(above + 1)) / (percents.at(above) - percents.at(above + 1));
    return (low_mv + share * (chemistry.rest_mv.at(above) - low_mv)) / 1000;
}

} // namespace

Rig::Rig(const PackSetup& setup_of_pack)
    : setup(setup_of_pack), cells(setup.cell_count, Cell{setup.soc_percent, setup.capacity_ah}) {
    boot();
}

void Rig::boot() {
    const Curve& chemistry = chemistry_of(setup);
    bms_model model{};
    bms_model_builtin(&model, setup.chemistry);
    if (setup.ocv_table) {
        std::vector<bms_ocv_row> rows;
        for (std::size_t i = 0; i < percents.size(); ++i) {
            rows.push_back({chemistry.rest_mv.at(i) * 1000, percents.at(i)});
        }
        const bms_ocv_table table{25, static_cast<unsigned>(rows.size()), rows.data()};
        EXPECT_EQ(bms_model_use_ocv(&model, &table, 1, 1), nullptr);
    }
    const bms_meter_config config{to_sample(setup.capacity_ah, 1e6), BMS_METER_UNKNOWN,
                                  to_sample(chemistry.full_v, 1e6), BMS_METER_UNKNOWN};
    meter = std::make_unique<Meter>(model, config, cells.size());
    meter->get()->lineage = ++boots_;
    sample(0, true);
}

double Rig::resistance_ohm() const {
    return setup.resistance_factor * chemistry_of(setup).ohm_ah / setup.capacity_ah *
           std::exp((25 - setup.temp_c) / 25);
}

double Rig::voltage(const Cell& cell) const {
    const double soc = std::clamp(cell.soc_percent / 100, 0.0, 1.0);
    const double bulge_v = setup.bulge_v * 1.5 * std::min(soc * 10, 1.0) * (1 - soc);
    return rest_v(chemistry_of(setup), cell.soc_percent) + bulge_v + current_a * resistance_ohm() +
           cell.fast_v + cell.slow_v;
}

double Rig::lowest_v() const {
    double lowest = HUGE_VAL;
    for (const Cell& cell : cells) {
        lowest = std::min(lowest, voltage(cell));
    }
    return lowest;
}

double Rig::trip_v() const {
    return chemistry_of(setup).trip_v;
}

void Rig::flow(double c_rate, double seconds) {
    const double ohms = resistance_ohm();
    current_a = 0;
    double allowed_a = c_rate * setup.capacity_ah;
    for (const Cell& cell : cells) {
        if (c_rate > 0) {
            allowed_a = std::clamp(
                (std::min(chemistry_of(setup).full_v, setup.charge_limit_v) - voltage(cell)) / (1.2 * ohms),
                0.0, allowed_a);
        }
    }
    current_a = allowed_a;
    const double fast = 1 - std::exp(-seconds / 25);
    const double slow = 1 - std::exp(-seconds / 500);
    for (Cell& cell : cells) {
        cell.soc_percent += 100 * current_a * seconds / hour / cell.capacity_ah;
        cell.fast_v += fast * (0.5 * ohms * current_a - cell.fast_v);
        cell.slow_v += slow * (0.4 * ohms * current_a - cell.slow_v);
    }
    time_s += seconds;
}

void Rig::sample(double seconds, bool after_gap) {
    std::vector<s32> cell_uv;
    for (const Cell& cell : cells) {
        cell_uv.push_back(to_sample(voltage(cell) + cell.glitch_v, 1e6));
    }
    const double sensed_a = setup.current_sensor ? current_a + setup.current_offset_a : NAN;
    const int sign = sensed_a > 0 ? 1 : -1;
    const int direction = std::abs(sensed_a) > setup.capacity_ah / 100 ? sign : 0;
    const bms_gauge_report before = report;
    report = meter->update({.elapsed_ms = static_cast<u32>(to_sample(seconds, 1e3)),
                            .after_gap = after_gap,
                            .cell_uv = cell_uv.data(),
                            .current_ua = to_sample(sensed_a, 1e6),
                            .temp_mc = to_sample(setup.thermistor ? setup.temp_c : NAN, 1e3),
                            .direction = direction,
                            .charger_done = charger_done,
                            .overvoltage_uv = to_sample(chemistry_of(setup).full_v + 0.07, 1e6),
                            .undervoltage_uv = to_sample(trip_v(), 1e6)});

    const int step = report.capacity_percent - before.capacity_percent;
    const bool kept = after_gap || may_leap ||
                      (std::abs(step) <= std::max(seconds / 2, 1.0) &&
                       (step * direction >= 0 || report.full || before.full));
    if (!kept || report.full != (report.capacity_percent == 100) ||
        (report.full && sensed_a < -setup.capacity_ah / 19) ||
        report.charge_now_uah > report.charge_full_uah) {
        ADD_FAILURE() << fmt::format("at {} s, going {}: capacity {} after {}, full {}, {} of {} uAh", time_s,
                                     direction, report.capacity_percent, before.capacity_percent, report.full,
                                     report.charge_now_uah, report.charge_full_uah);
    }
}

bool Rig::run(double c_rate, double seconds, const std::function<bool()>& done) {
    for (auto steps = std::llround(seconds / setup.step_s); steps > 0; --steps) {
        flow(c_rate, setup.step_s);
        sample(setup.step_s, false);
        if (done && done()) {
            return true;
        }
    }
    return false;
}

void Rig::run_unwatched(double c_rate, double seconds, double then_c_rate) {
    for (auto steps = std::llround(seconds / setup.step_s); steps > 0; --steps) {
        flow(c_rate, setup.step_s);
    }
    flow(then_c_rate, 0);
    sample(seconds, true);
}

Words Rig::save() {
    Words words(bms_state_words(static_cast<unsigned>(cells.size())));
    bms_state_save(meter->get(), words.data());
    saved_s_ = time_s;
    return words;
}

bool Rig::restore(Words words, bool periodic) {
    bms_state_set_age(words.data(), static_cast<s32>(time_s - saved_s_), periodic);
    EXPECT_EQ(bms_state_check(words.data(), words.size()), nullptr);
    const bool trusted = bms_state_restore(meter->get(), words.data());
    report = meter->report();
    return trusted;
}

double Rig::soc_error() const {
    double sum = 0;
    for (const Cell& cell : cells) {
        sum += cell.soc_percent;
    }
    return static_cast<double>(report.soc_ppm) / BMS_PPM_PER_PERCENT -
           sum / static_cast<double>(cells.size());
}

bool Rig::is_honest() const {
    return std::abs(soc_error()) <= report.error_margin_percent;
}

double Rig::cell_soc_percent(std::size_t index) {
    return to_real(bms_cell_charge(&meter->get()->cells.cell[index], bms_meter_charge(meter->get())));
}

double Rig::learned(bms_state state) {
    return to_real(meter->get()->filter.mean[state]);
}

std::string Rig::row(std::optional<double> sensed_a) const {
    return fmt::format("{},{:.4f},{:.4f},{}\n", time_s, voltage(cells.front()), sensed_a.value_or(current_a),
                       setup.temp_c);
}

} // namespace bms::gauge::test
