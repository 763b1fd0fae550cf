// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "rig.hpp"

#include <gtest/gtest.h>

namespace bms::gauge::test {

class Chemistry : public testing::TestWithParam<bms_chemistry> {
protected:
    static bool is_lfp() { return GetParam() == BMS_CHEMISTRY_LFP; }
};

inline bool charge_to_full(Rig& rig) {
    return rig.run(0.5, 5 * hour, [&] { return rig.report.full; });
}

/// Returns the true charge of the weakest cell when capacity reached 0, or -1 if the protection came first.
inline double discharge_to_zero(Rig& rig, double c_rate) {
    rig.run(-c_rate, 30 * hour,
            [&] { return rig.report.capacity_percent == 0 || rig.lowest_v() <= rig.trip_v(); });
    return rig.lowest_v() > rig.trip_v() ? std::ranges::min(rig.cells, {}, &Cell::soc_percent).soc_percent
                                         : -1;
}

/// The true charge at which the protection would have come.
inline double discharge_to_trip(Rig& rig, double c_rate) {
    rig.run(-c_rate, 30 * hour, [&] { return rig.lowest_v() <= rig.trip_v(); });
    return std::ranges::min(rig.cells, {}, &Cell::soc_percent).soc_percent;
}

/// A load that changes every half minute, around `c_rate`.
inline bool run_varied(Rig& rig, double c_rate, double seconds, const std::function<bool()>& done = {}) {
    for (const double end_s = rig.time_s + seconds; rig.time_s < end_s;) {
        for (const double share : {1.6, 0.4, 1.0, 0.0, 2.0}) {
            if (rig.run(share * c_rate, 30, done)) {
                return true;
            }
        }
    }
    return false;
}

} // namespace bms::gauge::test
