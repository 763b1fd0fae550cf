// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/status.hpp>

#include <optional>
#include <string>
#include <vector>

namespace bms {

/// Who picks the cells that bleed.
enum class BalanceControl { none, chip, host };

/// The driver's automatic balancing. In a request, what is left out stays as it is.
struct BalancePolicy {
    std::optional<double> start_v;       ///< only cells at or above this bleed
    std::optional<double> spread_v;      ///< a cell begins this far above the lowest
    std::optional<double> stop_spread_v; ///< and ends this far above it
    std::optional<double> max_temperature_c;
};

struct BalanceStatus {
    BalanceControl control = BalanceControl::none;
    /// Why the host does not balance this pack, and how to change that. Empty if it does.
    std::string why_not_host;
    /// The driver's word: "idle", "active", or why the host holds back, such as "hot".
    std::string state;
    /// The same in words: "a fault is active". Empty for "idle" and "active".
    std::string holding_reason;
    bool automatic = false;
    BalancePolicy policy;
    std::optional<double> floor_v; ///< no cell bleeds below this
    std::vector<CellStatus> cells;
    /// For each cell, what is left of a timer that was started by hand.
    std::vector<double> remaining_s;
};

BalanceStatus read_balance(const Pack& pack);

/// Throws with BalanceStatus::why_not_host, unless the host has control.
void require_host_balancing(const Pack& pack);

/// Changes all that was asked, or nothing. It lasts until the driver is unloaded.
void start_automatic_balancing(const Pack& pack, const BalancePolicy& request = {});

/// Bleeds all of `cells`, numbered from 1, or none. The driver keeps the time, from 1 s to 8 h, so this
/// returns at once.
void start_balancing(const Pack& pack, const std::vector<int>& cells, double seconds);

/// Ends both the automatic kind and every timer.
void stop_balancing(const Pack& pack);

} // namespace bms
