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
};

/// How well the model explains one recording.
struct TraceFit {
    std::vector<double> model_mv; ///< at each point
    double rms_error_mv = 0;
    double typical_error_mv = 0; ///< the median, which the steep ends do not swamp
    Span charge_percent;
    Span temp_c;
};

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
