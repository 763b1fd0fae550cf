// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "gauge/unknowns.hpp"

#include <functional>

namespace bms::gauge {

/// What is expected of a model before any data.
struct Prior {
    std::array<double, ocv_points> ocv_mv{};
    std::array<Grid, term_count> tables_mv{};
    /// Where no point is near, the error is taken to be this large.
    Grid unseen_error_mv{};
    /// 0 if the solver must first find the curve, and 1 if that is about right.
    int first_step = 0;
    /// Adds the equations that hold the unknowns near those values.
    std::function<void(LeastSquares&, const Unknowns&)> expect;
};

/// For laboratory data: any smooth model will do. The search starts from a flat curve at `voltage_mv`.
Prior any_cell(double voltage_mv);
/// For ordinary use: `model`, within the error that it admits to.
Prior cell_like(const bms_model& model);

} // namespace bms::gauge
