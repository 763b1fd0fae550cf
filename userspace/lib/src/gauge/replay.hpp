// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "gauge/kernel_gauge.hpp"
#include "gauge/recording.hpp"

#include <functional>
#include <optional>
#include <string_view>

namespace bms::gauge {

struct ReplayOptions {
    double capacity_ah = 0;
    std::optional<double> initial_soc_percent;
    std::optional<double> empty_v; ///< of a cell; they bound capacity_percent
    std::optional<double> full_v;
};

/// Runs a recording through the kernel's gauge and hands `write` the CSV, piece by piece: a row for each of
/// the recording's, from that row and earlier ones only.
void replay(Recording& recording, const bms_model& model, const ReplayOptions& options,
            const std::function<void(std::string_view)>& write);

} // namespace bms::gauge
