// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "gauge/kernel_gauge.hpp"
#include "gauge/recording.hpp"

#include <bms/cell_model.hpp>

namespace bms::gauge {

/// As replay_rows() and replay_csv().
void replay_each(Recording& recording, const bms_model& model, const ReplayOptions& options,
                 const std::function<void(const ReplayRow&)>& take);
void replay(Recording& recording, const bms_model& model, const ReplayOptions& options,
            const std::function<void(std::string_view)>& write);

} // namespace bms::gauge
