// SPDX-License-Identifier: GPL-2.0-only
#include "gauge_referee.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/core.h>

#include "gauge/state.hpp"
#include "support/simulator.hpp"
#include "support/sysfs.hpp"

namespace bms::test {
namespace {

constexpr double save_period_s = 3600;
/// Readings may be this old, so a shorter span says nothing.
constexpr double shortest_judged_s = 4.5;

// A margin is two standard deviations, and a campaign has thousands of moments.
constexpr double tolerated_margins = 1.5;
constexpr double tolerated_percent = 2;

// UPower powers off at the first, and warns at the second.
constexpr int shutdown_percent = 2;
constexpr int warning_percent = 5;
// A pack can surely run the computer with this much charge, and this far above its trip.
constexpr double ample_percent = 25;
constexpr double ample_headroom_v = 0.5;
constexpr double last_headroom_v = 0.05;
/// The gauge weighs the voltage every ten seconds, and takes a few of those to follow a change.
constexpr double longest_lag_s = 30;

/// Such a cell's voltage says nothing of its charge.
bool is_a_cell_pinned(const Span& span) {
    return std::ranges::any_of(span.settings, [](const auto& setting) {
        const auto& [key, value] = setting;
        return key.starts_with("cell") && key.find_first_of("._") == std::string::npos && value != "model";
    });
}

} // namespace

void GaugeReferee::keep(const Truth& truth, bool periodic) {
    if (bus_device().read_error("gauge_state") == 0) {
        saved_ = {bus_device().read("gauge_state"), truth["time"], periodic};
    }
    next_save_s_ = truth["time"] + save_period_s;
}

void GaugeReferee::restore(const Truth& truth) {
    // A level that is restored must be right at once.
    needless_s_ = longest_lag_s;
    unwarned_s_ = 0;
    next_save_s_ = truth["time"] + save_period_s;
    if (saved_) {
        gauge::State state(gauge::from_hex(saved_->state).value(), "the saved state");
        state.set_age(truth["time"] - saved_->time_s, saved_->periodic);
        // It fails if the power has just gone.
        (void)bus_device().write_error("gauge_state", gauge::to_hex(state.words()));
    }
}

void GaugeReferee::judge(const Span& span) {
    if (span.seconds() < shortest_judged_s || is_a_cell_pinned(span) ||
        supply().read_error("capacity") != 0) {
        return;
    }
    const double soc_percent = bus_device().real("gauge_soc_ppm") / 1e4;
    const double margin_percent = supply().real("capacity_error_margin");
    const double true_percent = std::clamp(span.after["soc"], 0.0, 100.0);
    const bool wrong =
        std::abs(soc_percent - true_percent) > tolerated_margins * margin_percent + tolerated_percent;
    wrong_s_ = wrong ? wrong_s_ + span.seconds() : 0;
    if (wrong_s_ > longest_lag_s) {
        throw Breach(
            9, "confident error",
            fmt::format("{:.0f} +-{} % for a true {:.0f}", soc_percent, margin_percent, true_percent));
    }
    judge_shutdown(span, static_cast<int>(supply().number("capacity")));
    if (span.after["time"] >= next_save_s_) {
        keep(span.after, true);
    }
}

void GaugeReferee::judge_shutdown(const Span& span, int capacity_percent) {
    const bool discharging = span.after["current"] < 0;
    const double headroom_v = span.after["cell_min"] - sim_get("limit.undervoltage");

    const bool needless = discharging && capacity_percent <= shutdown_percent &&
                          span.after.percent() > ample_percent && headroom_v > ample_headroom_v;
    needless_s_ = needless ? needless_s_ + span.seconds() : 0;
    if (needless_s_ > longest_lag_s) {
        throw Breach(9, "needless shutdown",
                     fmt::format("{} % is shown for a true {:.0f}", capacity_percent, span.after.percent()));
    }

    const bool unwarned = discharging && capacity_percent > warning_percent && headroom_v < last_headroom_v;
    unwarned_s_ = unwarned ? unwarned_s_ + span.seconds() : 0;
    if (unwarned_s_ > longest_lag_s) {
        throw Breach(9, "no warning",
                     fmt::format("{} % is shown {:.3f} V from the trip", capacity_percent, headroom_v));
    }
}

} // namespace bms::test
