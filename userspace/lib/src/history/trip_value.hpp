// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "history/observation.hpp"
#include "pack/settings.hpp"

#include <bms/history.hpp>

namespace bms::history {

/// Gives a trip or a release its reading and its limit, where the fault has them. By the time that a trip is
/// seen its FET is off, so the observation `before` may hold the reading that caused it.
void add_value(HistoryEvent& event, const Observation& now, const Observation& before,
               const std::vector<SettingLine>& settings);

} // namespace bms::history
