// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "os/descriptor.hpp"

#include <bms/status.hpp>

#include <array>

namespace bms::history {

/// The driver's counters, since it was bound.
struct Throughput {
    double charge_in_ah = 0;
    double charge_out_ah = 0;
    double energy_in_wh = 0;
    double energy_out_wh = 0;

    double net_ah() const { return charge_in_ah - charge_out_ah; }
};

struct Moment {
    double uptime_s = 0;
    std::optional<double> utc_s; ///< unknown while the clock is not set

    static Moment now();
    /// Empty while the clock is not set.
    std::string utc() const;
};

/// Seconds since 1970, for what Moment::utc() gave.
std::optional<double> parse_utc(const std::string& utc);

/// A cell or a sensor, and its reading.
struct Placed {
    int place = 0;
    double value = 0;
};

/// A pack at one moment.
struct Observation {
    Moment moment;
    std::string status = "Unknown";
    std::optional<double> voltage_v;
    std::optional<double> current_a;
    std::optional<double> capacity_percent;
    std::optional<double> time_to_empty_s;
    std::vector<Placed> cells_v; ///< those that are known
    std::vector<Placed> temperatures_c;
    std::optional<Throughput> throughput;

    bool is_charging() const { return status == "Charging"; }
    bool is_discharging() const { return status == "Discharging"; }
};

std::optional<Placed> lowest_of(const std::vector<Placed>& readings);
std::optional<Placed> highest_of(const std::vector<Placed>& readings);
std::optional<double> value_of(const std::optional<Placed>& reading);

/// Keeps a pack's attributes open, so that a reading costs one system call a value.
class Observer {
public:
    explicit Observer(const Pack& pack);

    Observation observe(const Moment& moment) const;

private:
    Descriptor status_;
    Descriptor voltage_;
    Descriptor current_;
    Descriptor capacity_;
    Descriptor time_to_empty_;
    std::array<Descriptor, 4> throughput_;
    std::vector<std::pair<int, Descriptor>> cells_;
    std::vector<std::pair<int, Descriptor>> temperatures_;
};

/// New each time that the driver binds. Empty once the pack is gone.
std::string inode_of(const Pack& pack);
/// The same, and also new with each boot.
std::string binding_of(const Pack& pack);

} // namespace bms::history
