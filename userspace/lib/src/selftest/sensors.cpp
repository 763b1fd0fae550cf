// SPDX-License-Identifier: GPL-2.0-only
// Whether each cell and each thermistor is measured in its own place, and rightly.
#include "selftest/steps.hpp"

#include "pack/thermistor.hpp"
#include "text/number_list.hpp"
#include "text/strings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

extern "C" {
#include "core/math/ntc.h"
}

namespace bms::selftest {
namespace {

constexpr double cell_step_v = 0.1;
constexpr double cell_tolerance_v = 0.025;
constexpr double thermistor_tolerance_c = 2;
/// A long chain reads each thermistor only this often.
constexpr double thermistor_age_s = 6;

/// The one that has moved furthest in the direction of `step`, if by half of it or more.
std::optional<std::size_t> follower(const std::vector<double>& before, const std::vector<double>& after,
                                    double step) {
    std::vector<double> shares(before.size());
    std::ranges::transform(after, before, shares.begin(),
                           [&](double now, double was) { return (now - was) / step; });
    const auto furthest = std::ranges::max_element(shares);
    return *furthest >= 0.5 ? std::optional<std::size_t>(furthest - shares.begin()) : std::nullopt;
}

/// Records a failure unless the reading that followed is that of channel `index`.
bool is_in_place(Bench& bench, const std::vector<Channel>& channels, std::size_t index,
                 std::optional<std::size_t> followed, const std::string& noun) {
    if (followed != index) {
        bench.fail(fmt::format("{} {}", noun, channels[index].number()),
                   followed ? fmt::format("it is measured as {} {}", noun, channels[*followed].number())
                            : "it was moved, but no reading followed",
                   "Check the order of the wires, and the device tree's list of inputs.");
    }
    return followed == index;
}

struct ThermistorPoint {
    double applied_c = 0;
    double read_c = 0;
};

/// What two points say of the part that is really fitted.
std::string fitted_thermistor(const Bench& bench, ThermistorPoint warm, ThermistorPoint cool) {
    const auto curve = thermistor_of(bench.pack);
    const auto ohms = [&](ThermistorPoint point) -> double {
        return bms_ntc_resistance(curve ? curve.get() : &bms_ntc_103at,
                                  static_cast<int>(point.read_c * 1000));
    };
    const auto coldness = [](double celsius) { return 1 / (celsius + 273.15); };
    const double beta =
        std::log(ohms(cool) / ohms(warm)) / (coldness(cool.applied_c) - coldness(warm.applied_c));
    return fmt::format(
        "It behaves as thermistor-nominal-ohms = <{:.0f}> and thermistor-beta = <{:.0f}>. Take the "
        "right values from its datasheet, and check the pull-up.",
        100 * std::round(ohms(warm) * std::exp(beta * (coldness(25) - coldness(warm.applied_c))) / 100),
        10 * std::round(beta / 10));
}

/// Returns false if the fixture cannot move it.
bool try_thermistor(Bench& bench, std::size_t index, const std::vector<double>& before_c) {
    const auto& sensors = bench.pack.temperatures();
    const BenchQuantity quantity = thermistor_quantity(sensors[index].number());
    // Inside the limits by more than a wrong thermistor is out.
    const double warm_c =
        std::min(bench.effective("charge_overtemperature_millicelsius").value_or(50), 50.0) - 7;
    const double cool_c =
        std::max(bench.effective("charge_undertemperature_millicelsius").value_or(0), 0.0) + 6;
    // The further one comes first, as it shows best which reading follows.
    const bool warm_first = before_c[index] < (warm_c + cool_c) / 2;
    Moved sensor(bench, quantity);
    std::vector<ThermistorPoint> points;
    for (const double wanted_c : {warm_first ? warm_c : cool_c, warm_first ? cool_c : warm_c}) {
        const auto applied_c = sensor.to(wanted_c);
        if (!applied_c) {
            break;
        }
        bench.wait_for([&] { return std::abs(sensors[index].value().value_or(HUGE_VAL) - *applied_c) < 1; },
                       thermistor_age_s);
        const auto after_c = bench.settled(sensors);
        if (points.empty() &&
            !is_in_place(bench, sensors, index, follower(before_c, after_c, *applied_c - before_c[index]),
                         "thermistor")) {
            return true;
        }
        points.push_back({*applied_c, after_c[index]});
    }
    if (points.empty()) {
        return false;
    }

    std::vector<std::string> seen;
    for (const auto& point : points) {
        seen.push_back(rounded(point.applied_c, Unit::celsius) + " reads as " +
                       rounded(point.read_c, Unit::celsius));
    }
    const auto error_c = [](ThermistorPoint point) { return std::abs(point.read_c - point.applied_c); };
    const ThermistorPoint worst = std::ranges::max(points, {}, error_c);
    const bool good = error_c(worst) <= thermistor_tolerance_c;
    const bool gives_curve = std::abs(points.front().applied_c - points.back().applied_c) >= 10;
    bench.record({.verdict = good ? Verdict::passed : Verdict::failed,
                  .subject = quantity.words,
                  .message = join(seen),
                  .remedy = good          ? ""
                            : gives_curve ? fitted_thermistor(bench, points.front(), points.back())
                                          : "Check its type against the device tree, and the pull-up.",
                  .measured = worst.read_c,
                  .expected = worst.applied_c,
                  .unit = Unit::celsius});
    return true;
}

} // namespace

void try_cells(Bench& bench) {
    const auto& cells = bench.pack.cells();
    if (cells.empty()) {
        return;
    }
    const auto before_v = bench.settled(cells);
    const double middle_v = (bench.effective("undervoltage_microvolt").value_or(2.8) +
                             bench.effective("overvoltage_microvolt").value_or(4.2)) /
                            2;
    std::vector<int> good;
    std::vector<double> errors_v;
    for (std::size_t i = 0; i < cells.size(); ++i) {
        const double step_v = before_v[i] > middle_v ? -cell_step_v : cell_step_v;
        const BenchQuantity quantity = cell_quantity(cells[i].number());
        Moved cell(bench, quantity);
        const auto applied_v = cell.to(before_v[i] + step_v);
        if (!applied_v) {
            bench.skip(fmt::format("cells from {}", cells[i].number()), no_fixture);
            break;
        }
        const auto after_v = bench.settled(cells);
        if (!is_in_place(bench, cells, i, follower(before_v, after_v, step_v), "cell")) {
            continue;
        }
        if (std::abs(after_v[i] - *applied_v) > cell_tolerance_v) {
            bench.fail(quantity.words,
                       rounded(*applied_v, Unit::volt) + " reads as " + rounded(after_v[i], Unit::volt),
                       "Check its two sense wires and their filters.");
            continue;
        }
        good.push_back(cells[i].number());
        errors_v.push_back(after_v[i] - *applied_v);
    }
    if (good.empty()) {
        return;
    }
    const double worst_v =
        std::abs(std::ranges::max(errors_v, {}, [](double volts) { return std::abs(volts); }));
    bench.pass(numbered("cell", good),
               "each is measured in its place, within " + rounded(worst_v, Unit::volt));
    if (bench.is("JW3370") && good.size() > 1 && good.front() == 1) {
        const double offset_v =
            errors_v.front() - std::accumulate(errors_v.begin() + 1, errors_v.end(), 0.0) /
                                   static_cast<double>(errors_v.size() - 1);
        bench.record({.verdict = Verdict::observed,
                      .subject = "What is the first cell's offset?",
                      .message = fmt::format("{:+.1f} mV against the others", offset_v * 1000),
                      .measured = offset_v});
    }
}

void try_thermistors(Bench& bench) {
    const auto& sensors = bench.pack.temperatures();
    if (sensors.empty()) {
        return;
    }
    const auto before_c = bench.settled(sensors);
    for (std::size_t i = 0; i < sensors.size(); ++i) {
        if (!try_thermistor(bench, i, before_c)) {
            bench.skip(fmt::format("thermistors from {}", sensors[i].number()), no_fixture);
            return;
        }
        // Or its way back could be taken for the next one's move.
        const double patience_s = bench.options.fixture.by_hand ? 120 : thermistor_age_s;
        bench.pause(1.5);
        bench.wait_for([&] { return std::abs(sensors[i].value().value_or(HUGE_VAL) - before_c[i]) < 5; },
                       patience_s);
    }
}

} // namespace bms::selftest
