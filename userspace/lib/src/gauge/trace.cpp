// SPDX-License-Identifier: GPL-2.0-only
#include "gauge/trace.hpp"

#include <bms/error.hpp>

#include <fmt/format.h>

namespace bms::gauge {
namespace {

constexpr double loaded_c_rate = 0.01;
/// How fast a tester's count strays under load, in points an hour.
const double drift_sigma_per_h = std::sqrt(0.001);
/// Rows further apart than this are no average of what flowed between them.
constexpr double gap_s = 900;
/// How far a counter may stray from the summed current, and the charge from its range.
constexpr double counter_tolerance_percent = 2;
constexpr double range_tolerance_percent = 20;

/// Averages rows into windows with the kernel's own code.
class Windows {
public:
    /// The cell has rested at `charge_percent`.
    explicit Windows(double charge_percent) : charge_percent_(charge_percent) {
        const s64 hysteresis = charge_percent >= 100 ? Q_ONE : 0;
        bms_load_init_rested(&load_, hysteresis, hysteresis);
    }

    /// Nothing is known of what came before this reading.
    Windows(double c_rate, double temp_c, double voltage_v) : charge_percent_(0) {
        bms_load_init_unknown(&load_);
        bms_window window{};
        bms_load_instant(&load_, to_fixed(c_rate), to_fixed(temp_c), &window);
        keep({.voltage_mv = 1000 * voltage_v}, window, 0);
    }

    /// `lead_percent` is how far the recording's own counter is ahead of the summed current.
    void add(double seconds, double c_rate, double temp_c, double voltage_v, double lead_percent) {
        // Whatever is longer than an hour is a rest or a slow test, and an hour settles the lags.
        bms_load_advance(&load_, to_fixed(c_rate), to_fixed(temp_c), to_fixed(std::min(seconds, hour_s)));
        const double moved_percent = 100 * c_rate * seconds / hour_s;
        open_.time_s += seconds;
        open_.seconds += seconds;
        open_.charge_percent += seconds * (charge_percent_ + moved_percent / 2);
        open_.voltage_mv += seconds * 1000 * voltage_v;
        open_.doubt_percent += std::abs(c_rate) > loaded_c_rate ? drift_sigma_per_h * seconds / hour_s : 0;
        charge_percent_ += moved_percent;
        if (load_.seconds >= BMS_WINDOW_SECONDS) {
            close(lead_percent);
        }
    }

    double charge_percent() const { return charge_percent_; }

    std::vector<Point> finish() && {
        const auto agrees = [](double lead) { return std::abs(lead) < counter_tolerance_percent; };
        if (std::ranges::all_of(leads_percent_, agrees)) {
            for (std::size_t i = 0; i < points_.size(); ++i) {
                points_[i].charge_percent += leads_percent_[i];
            }
        }
        return std::move(points_);
    }

private:
    void close(double lead_percent) {
        bms_window window{};
        bms_load_close(&load_, &window);
        open_.charge_percent /= open_.seconds;
        open_.voltage_mv /= open_.seconds;
        keep(open_, window, lead_percent);
        open_ = {.time_s = open_.time_s, .doubt_percent = open_.doubt_percent};
    }

    void keep(Point point, const bms_window& window, double lead_percent) {
        point.seconds = to_real(window.seconds);
        point.travel_percent = to_real(window.travel);
        point.temp_c = to_real(window.temp);
        std::ranges::transform(window.terms, point.terms.begin(), to_real);
        std::ranges::transform(window.doubts, point.doubts.begin(), to_real);
        points_.push_back(point);
        leads_percent_.push_back(lead_percent);
    }

    bms_load load_{};
    double charge_percent_;
    Point open_;
    std::vector<Point> points_;
    std::vector<double> leads_percent_;
};

void check_range(const Recording& recording, double charge_percent, double initial_soc_percent) {
    if (std::abs(charge_percent - 50) < 50 + range_tolerance_percent) {
        return;
    }
    recording.check_sign();
    throw InputError(
        fmt::format("{}: counted from {:g} %, the charge reaches {:.0f} % here. Check --capacity, "
                    "--initial-soc and the current's unit",
                    recording.where(), initial_soc_percent, charge_percent));
}

} // namespace

Trace read_trace(Recording& recording, double capacity_ah, double initial_soc_percent) {
    Trace trace{.name = recording.name()};
    Windows windows(initial_soc_percent);
    std::optional<Row> first;
    double last_s = 0;
    double temp_c = to_real(BMS_ROOM_TEMP);

    while (const Row* row = recording.next()) {
        if (std::isnan(row->voltage_v()) || std::isnan(row->current_a)) {
            continue;
        }
        if (!std::isnan(row->temp_c)) {
            temp_c = row->temp_c;
            trace.has_temp = true;
        }
        if (!first) {
            first = *row;
        } else if (const double seconds = row->time_s - last_s; seconds > 0) {
            const double c_rate = row->current_a / capacity_ah;
            const double summed_percent = windows.charge_percent() + 100 * c_rate * seconds / hour_s;
            const double counted_percent =
                initial_soc_percent + 100 * (row->charge_ah - first->charge_ah) / capacity_ah;
            check_range(recording, summed_percent, initial_soc_percent);
            windows.add(seconds, c_rate, temp_c, row->voltage_v(), counted_percent - summed_percent);
        }
        last_s = row->time_s;
    }

    trace.end = recording.where();
    trace.points = std::move(windows).finish();
    if (trace.points.empty()) {
        throw InputError(
            fmt::format("{}: too little data for a fit: less than 10 s of voltage and current", trace.end));
    }
    return trace;
}

std::vector<Trace> read_stretches(Recording& recording, double capacity_ah) {
    std::vector<Trace> traces;
    std::optional<Windows> windows;
    double last_s = 0;
    std::optional<double> temp_c;
    const auto end_stretch = [&] {
        if (auto points = windows ? std::move(*windows).finish() : std::vector<Point>{}; points.size() > 1) {
            traces.push_back({recording.name(), recording.where(), temp_c.has_value(), std::move(points)});
        }
        windows.reset();
    };

    bool missed_a_row = false;
    while (const Row* row = recording.next()) {
        if (std::isnan(row->voltage_v()) || std::isnan(row->current_a)) {
            missed_a_row = true;
            continue;
        }
        const double seconds = row->time_s - last_s;
        if (seconds > (missed_a_row ? 2 * to_real(BMS_WINDOW_SECONDS) : gap_s)) {
            end_stretch();
        }
        if (!std::isnan(row->temp_c)) {
            temp_c = row->temp_c;
        }
        const double c_rate = row->current_a / capacity_ah;
        const double now_c = temp_c.value_or(to_real(BMS_ROOM_TEMP));
        if (!windows) {
            windows.emplace(c_rate, now_c, row->voltage_v());
        } else if (seconds > 0) {
            windows->add(seconds, c_rate, now_c, row->voltage_v(), 0);
        }
        last_s = row->time_s;
        missed_a_row = false;
    }
    end_stretch();
    if (traces.empty()) {
        throw InputError(fmt::format(
            "{}: too little data to learn from: less than 10 s of voltage and current", recording.where()));
    }
    return traces;
}

} // namespace bms::gauge
