// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/status.hpp>

namespace bms {

/// The kernel's automatic balancing. In a request, what is left out stays as it is.
struct BalancePolicy {
    std::optional<double> start_v;
    std::optional<double> spread_v;
    std::optional<double> stop_spread_v;
    std::optional<double> max_temperature_c;
};

struct BalanceStatus {
    std::string control; ///< "host", "chip" or "none"
    std::string state;   ///< "idle", "active", or why the host holds back
    bool automatic = false;
    BalancePolicy policy;
    std::optional<double> floor_v;
    std::vector<CellStatus> cells;
    /// For each cell, what is left of a timer that was started by hand.
    std::vector<double> remaining_s;
};

BalanceStatus read_balance(const Pack& pack);
/// Why the host does not balance this pack and how to change that; empty if it does.
std::string why_not_host(const Pack& pack);
void require_host_balancing(const Pack& pack);
/// "a fault is active"; empty for "idle" and "active".
std::string holding_reason(const std::string& state);

/// These two change all that was asked, or nothing.
void start_automatic_balancing(const Pack& pack, const BalancePolicy& request);
void start_balancing(const Pack& pack, const std::vector<int>& cells, double seconds);
/// Both the automatic kind and every timer.
void stop_balancing(const Pack& pack);

} // namespace bms
