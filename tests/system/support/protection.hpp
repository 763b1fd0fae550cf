// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "support/fixture.hpp"

// The faults that the driver shows, and the FETs as they really are.
namespace bms::test {

inline std::string active_faults() {
    const Folder device = iio();
    try {
        return device.read("faults_active");
    } catch (const std::exception&) {
        return "unknown";
    }
}

inline std::string latched_faults() {
    return iio().read("faults_latched");
}

/// Which FETs conduct in the simulator: "CD", "C-", "-D" or "--".
inline std::string fets() {
    return {sim_get("charge_fet") != 0 ? 'C' : '-', sim_get("discharge_fet") != 0 ? 'D' : '-'};
}

inline testing::AssertionResult settles(const std::string& faults, const std::string& conducting,
                                        Duration timeout = 6s) {
    if (wait_until([&] { return active_faults() == faults && fets() == conducting; }, timeout, 100ms)) {
        return testing::AssertionSuccess();
    }
    return testing::AssertionFailure() << "faults '" << active_faults() << "', FETs " << fets();
}

inline testing::AssertionResult recovers(Duration timeout = 6s) {
    return settles("", "CD", timeout);
}

} // namespace bms::test
