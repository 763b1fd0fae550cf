// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "gauge/trace.hpp"

#include <string>
#include <vector>

namespace bms::gauge {

struct Span {
    double low = HUGE_VAL;
    double high = -HUGE_VAL;

    void cover(double value) {
        low = std::min(low, value);
        high = std::max(high, value);
    }
    double width() const { return std::max(high - low, 0.0); }
};

struct Coverage {
    std::size_t points = 0;
    Span charge_percent;
    Span temp_c;
    Span c_rate;
};

Coverage coverage_of(const std::vector<Trace>& traces);

/// How well the model explains one recording.
struct TraceFit {
    std::vector<double> model_mv; ///< at each point
    double rms_error_mv = 0;
    double typical_error_mv = 0; ///< the median, which the steep ends do not swamp
    Span charge_percent;
    Span temp_c;
};

/// By the kernel's arithmetic, on the model as it is stored. `drift` is one of Solution::drifts.
TraceFit judge(const Trace& trace, const bms_model& model, double drift);

struct Fit {
    bms_model model{};
    std::vector<TraceFit> traces;
    std::vector<std::string> warnings;
};

/// Fits one model to all recordings of a cell. Throws InputError if they are too little, or not of a cell.
Fit fit_model(const std::vector<Trace>& traces);

/// The open-circuit voltage, and each recording beside the model.
std::string draw_fit(const std::vector<Trace>& traces, const Fit& fit);

} // namespace bms::gauge
