// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "history/ledger.hpp"
#include "text/json.hpp"

// The history as JSON, in its files and in `history --json` alike. What reads throws InputError.
namespace bms::history {

Json json_of(const HistoryEvent& event);
Json json_of(const HistoryTotals& totals);
Json json_of(const HistoryDay& day);
Json json_of(const Ledger& ledger);
/// Null for an empty text.
Json text_or_null(const std::string& text);

HistoryEvent event_from(const Json& json);
Ledger ledger_from(const Json& json, const std::string& where);

} // namespace bms::history
