// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/history.hpp>

namespace bms::cli {

/// The totals, and the last `event_count` events.
void print_history(const History& history, std::size_t event_count);
void print_history_event(const HistoryEvent& event);

} // namespace bms::cli
