// SPDX-License-Identifier: GPL-2.0-only
#include "gauge/placement.hpp"

#include "gauge/least_squares.hpp"

#include <bms/error.hpp>

namespace bms::gauge {
namespace {

// The sensor and the stated capacity, before any data. Another capacity is believed only beyond doubt.
constexpr double offset_sigma_per_h = 0.4;
constexpr double gain_sigma = 0.02;
constexpr double other_gain_sigma = 1;
constexpr double beyond_doubt_sigmas = 2.5;
constexpr double walk_variance_per_point = 0.002;

// A current that stays this small for this long is mostly the sensor's offset.
constexpr double quiet_c_rate = 0.012;
constexpr double least_quiet_s = 600;
constexpr double quiet_sigma_per_h = 0.15;

// A voltage shows an end if even this many times the model's error leaves the charge near it.
constexpr double high_sigmas = 1.25;
constexpr double low_sigmas = 1;
constexpr double near_full_percent = 92;
constexpr double near_empty_percent = 12;
constexpr double drop_doubt_share = 0.3;
constexpr double most_hysteresis_mv = 20;
constexpr double tapered_c_rate = 0.15;
constexpr double full_sigma_percent = 0.5;
// A load ends a discharge early, by more than another cell's model can tell: in points, and in points per C.
constexpr double left_percent = 1;
constexpr double left_percent_per_c_rate = 3;
// Two readings of an end are one visit unless the count has been this far away between them.
constexpr double away_percent = 20;

/// What the voltage says of one point's charge.
struct Fix {
    std::size_t point = 0;
    double charge_percent = 0;
    double sigma_percent = 0;
};

struct Expectation {
    std::array<s64, BMS_TERM_COUNT> terms{};
    s64 temp;
    const bms_model& model;

    Expectation(const Point& point, const bms_model& of) : temp(to_fixed(point.temp_c)), model(of) {
        std::ranges::transform(point.terms, terms.begin(), to_fixed);
    }

    double voltage_mv(double charge_percent) const {
        return to_real(bms_model_voltage(&model, to_fixed(charge_percent), temp, terms.data()));
    }

    double charge_percent(double voltage_mv) const {
        return to_real(bms_model_charge(&model, to_fixed(voltage_mv), temp, terms.data()));
    }

    double sigma_mv(double charge_percent) const {
        bms_model_point at{};
        bms_model_look_up(&model, to_fixed(charge_percent), temp, &at);
        const double drop_mv =
            to_real(bms_model_sum(&at, terms.data(), BMS_TERM_OHMIC, BMS_TERM_RELAX_2500S));
        return std::hypot(to_real(at.table[BMS_TABLE_ERROR]), drop_doubt_share * drop_mv);
    }

    /// A fit sees the first points of a discharge only after a charge, and may take their slope for
    /// hysteresis.
    double surely_full_mv() const {
        bms_model_point at{};
        bms_model_look_up(&model, to_fixed(near_full_percent), temp, &at);
        const double hysteresis_mv =
            to_real(bms_model_sum(&at, terms.data(), BMS_TERM_HYSTERESIS, BMS_TERM_HYSTERESIS));
        return voltage_mv(near_full_percent) - std::max(hysteresis_mv - most_hysteresis_mv, 0.0) +
               high_sigmas * sigma_mv(near_full_percent);
    }
};

/// A cell that is full has been charged, which settles what came before the first row.
Point as_charged(Point point) {
    point.terms[BMS_TERM_HYSTERESIS] =
        std::min(point.terms[BMS_TERM_HYSTERESIS] + 2 * point.doubts[BMS_TERM_HYSTERESIS], 1.0);
    point.doubts[BMS_TERM_HYSTERESIS] = 0;
    return point;
}

std::optional<Fix> end_shown_by(const Point& point, std::size_t index, const bms_model& model) {
    const Expectation high(as_charged(point), model);
    if (point.terms[BMS_TERM_OHMIC] < tapered_c_rate && point.voltage_mv > high.surely_full_mv()) {
        const double charge = high.charge_percent(point.voltage_mv);
        const double load = std::abs(point.terms[BMS_TERM_OHMIC]);
        return Fix{index, charge, full_sigma_percent + (100 - charge) / 2 + 2 * load};
    }
    const Expectation low(point, model);
    if (point.voltage_mv + low_sigmas * low.sigma_mv(near_empty_percent) <
        low.voltage_mv(near_empty_percent)) {
        const double spare =
            left_percent + left_percent_per_c_rate * std::abs(point.terms[BMS_TERM_RELAX_70S]);
        const double charge = low.charge_percent(point.voltage_mv);
        return Fix{index, std::max(charge, spare), spare + charge / 2};
    }
    return std::nullopt;
}

/// A pulse can look like an end. It was none if the count went on past it, before or after.
bool is_passed(const Fix& fix, const std::vector<Point>& points) {
    const double outwards = fix.charge_percent > 50 ? 1 : -1;
    const double room = std::min(fix.charge_percent, 100 - fix.charge_percent) + 2 * fix.sigma_percent;
    const auto beyond = [&](const Point& point) {
        return outwards * (point.charge_percent - points[fix.point].charge_percent);
    };
    const auto passes = [&](auto from, auto end) {
        const auto found = std::find_if(from, end, [&](const Point& point) {
            return beyond(point) > room || beyond(point) < -away_percent;
        });
        return found != end && beyond(*found) > room;
    };
    const auto own = points.begin() + static_cast<std::ptrdiff_t>(fix.point);
    return passes(own, points.end()) || passes(std::make_reverse_iterator(own), points.rend());
}

/// The surest reading of each visit to an end.
std::vector<Fix> ends_of(const Trace& trace, const bms_model& model) {
    std::vector<Fix> fixes;
    bool away = true;
    for (std::size_t i = 0; i < trace.points.size(); ++i) {
        const Point& point = trace.points[i];
        away = away || std::abs(point.charge_percent - trace.points[fixes.back().point].charge_percent) >
                           away_percent;
        const auto fix = end_shown_by(point, i, model);
        if (!fix || (!away && fix->sigma_percent >= fixes.back().sigma_percent) ||
            is_passed(*fix, trace.points)) {
            continue;
        }
        if (away) {
            fixes.emplace_back();
        }
        fixes.back() = *fix;
        away = false;
    }
    return fixes;
}

/// Slides the whole trace along the curve. The model's error lasts, so all points are worth about one
/// reading.
Fix middle_of(const Trace& trace, const bms_model& model) {
    constexpr std::size_t samples = 100;
    constexpr double beyond_end_sigma = 3;
    const std::size_t middle = trace.points.size() / 2;
    const std::size_t stride = trace.points.size() / samples + 1;
    std::array<double, 101> misfits{};
    double count = 0;
    for (std::size_t i = 0; i < trace.points.size(); i += stride, ++count) {
        const Point& point = trace.points[i];
        const Expectation expected(point, model);
        for (std::size_t guess = 0; guess < misfits.size(); ++guess) {
            const double charge =
                static_cast<double>(guess) + point.charge_percent - trace.points[middle].charge_percent;
            misfits[guess] +=
                std::pow((point.voltage_mv - expected.voltage_mv(charge)) / expected.sigma_mv(charge), 2) +
                std::pow((charge - std::clamp(charge, 0.0, 100.0)) / beyond_end_sigma, 2) * 10;
        }
    }
    const double best = std::ranges::min(misfits);
    double weights = 0;
    double sum = 0;
    double squares = 0;
    for (double guess = 0; const double misfit : misfits) {
        const double weight = std::exp((best - misfit) / count / 2);
        weights += weight;
        sum += weight * guess;
        squares += weight * guess * guess;
        ++guess;
    }
    const double mean = sum / weights;
    return {middle, mean, std::sqrt(squares / weights - mean * mean + 1)};
}

std::optional<double> quiet_current_per_h(const std::vector<Trace>& traces) {
    double seconds = 0;
    double flow = 0;
    for (const Trace& trace : traces) {
        for (const Point& point : trace.points) {
            if (point.travel_percent < 100 * quiet_c_rate * point.seconds / hour_s) {
                seconds += point.seconds;
                flow += point.seconds * point.terms[BMS_TERM_OHMIC];
            }
        }
    }
    return seconds >= least_quiet_s ? std::optional(100 * flow / seconds) : std::nullopt;
}

/// Least squares on the true charge at each fix, the sensor's offset and its gain.
class Count {
public:
    Count(const std::vector<Trace>& traces, const std::vector<std::vector<Fix>>& fixes, double sigma_of_gain)
        : fixes_(fixes), offset_at_(number_of(fixes)), gain_at_(offset_at_ + 1), equations_(gain_at_ + 1) {
        for (std::size_t trace = 0, at = 0; trace < traces.size(); ++trace) {
            first_at_.push_back(at);
            for (std::size_t i = 0; i < fixes[trace].size(); ++i, ++at) {
                const Fix& fix = fixes[trace][i];
                equations_.add({{at, 1}}, fix.charge_percent, std::pow(fix.sigma_percent, -2));
                if (i > 0) {
                    link(at, traces[trace].points[fixes[trace][i - 1].point],
                         traces[trace].points[fix.point]);
                }
            }
        }
        equations_.add({{offset_at_, 1}}, 0, std::pow(offset_sigma_per_h, -2));
        if (const auto quiet = quiet_current_per_h(traces)) {
            equations_.add({{offset_at_, 1}}, *quiet, std::pow(quiet_sigma_per_h, -2));
        }
        equations_.add({{gain_at_, 1}}, 0, std::pow(sigma_of_gain, -2));
        x_ = equations_.solve();
        offset_sigma_ = equations_.sigma_of({{offset_at_, 1}});
        gain_sigma_ = equations_.sigma_of({{gain_at_, 1}});
    }

    double offset_per_h() const { return x_[offset_at_]; }
    double gain() const { return x_[gain_at_]; }
    double sigma_of_gain() const { return gain_sigma_; }

    /// Counts from the fixes on either side of each point, and leans to the nearer.
    void apply(Trace& trace, std::size_t number) const {
        const std::vector<Point> counted = trace.points;
        const std::vector<Fix>& fixes = fixes_[number];
        std::size_t next = 0;
        for (std::size_t i = 0; i < counted.size(); ++i) {
            next += next < fixes.size() && fixes[next].point < i ? 1U : 0U;
            double weights = 0;
            double sum = 0;
            for (std::size_t side = next > 0 ? next - 1 : 0; side <= next && side < fixes.size(); ++side) {
                const Point& from = counted[fixes[side].point];
                const double moved = counted[i].charge_percent - from.charge_percent;
                const double hours = (counted[i].time_s - from.time_s) / hour_s;
                const double weight = std::pow(
                    std::hypot(fixes[side].sigma_percent, moved * gain_sigma_, hours * offset_sigma_), -2);
                sum +=
                    weight * (x_[first_at_[number] + side] + moved * (1 + gain()) - hours * offset_per_h());
                weights += weight;
            }
            trace.points[i].charge_percent = sum / weights;
            trace.points[i].doubt_percent = 1 / std::sqrt(weights);
        }
    }

private:
    static std::size_t number_of(const std::vector<std::vector<Fix>>& fixes) {
        std::size_t count = 0;
        for (const auto& own : fixes) {
            count += own.size();
        }
        return count;
    }

    void link(std::size_t at, const Point& from, const Point& to) {
        const double moved = to.charge_percent - from.charge_percent;
        const double hours = (to.time_s - from.time_s) / hour_s;
        equations_.add({{at - 1, -1}, {at, 1}, {offset_at_, hours}, {gain_at_, -moved}}, moved,
                       1 / (walk_variance_per_point * (std::abs(moved) + away_percent + hours)));
    }

    const std::vector<std::vector<Fix>>& fixes_;
    std::size_t offset_at_;
    std::size_t gain_at_;
    LeastSquares equations_;
    std::vector<std::size_t> first_at_;
    std::vector<double> x_;
    double offset_sigma_ = 0;
    double gain_sigma_ = 0;
};

} // namespace

Placement place(std::vector<Trace>& traces, const bms_model& model) {
    Placement placement;
    std::vector<std::vector<Fix>> fixes;
    for (Trace& trace : traces) {
        std::vector<Fix>& own = fixes.emplace_back(ends_of(trace, model));
        for (const Fix& fix : own) {
            (fix.charge_percent > 50 ? placement.seen_full : placement.seen_empty) = true;
        }
        if (own.empty()) {
            own.push_back(middle_of(trace, model));
        } else if (own.front().charge_percent > 50) {
            std::ranges::transform(trace.points, trace.points.begin(), as_charged);
        }
    }

    const Count as_stated(traces, fixes, gain_sigma);
    const Count otherwise(traces, fixes, other_gain_sigma);
    const bool is_other =
        std::abs(otherwise.gain()) > beyond_doubt_sigmas * std::hypot(otherwise.sigma_of_gain(), gain_sigma);
    const Count& count = is_other ? otherwise : as_stated;
    for (std::size_t i = 0; i < traces.size(); ++i) {
        count.apply(traces[i], i);
    }
    placement.offset_c_rate = count.offset_per_h() / (1 + count.gain()) / 100;
    if (is_other) {
        placement.capacity_share = 1 / (1 + count.gain());
    }
    return placement;
}

} // namespace bms::gauge
