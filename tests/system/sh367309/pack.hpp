// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "support/fixture.hpp"

namespace bms::test {

using testing::HasSubstr;
using testing::IsEmpty;
using testing::SizeIs;

inline std::string active_faults() {
    return iio().read("faults_active");
}

inline bool reads(const Folder& folder, const std::string& name, const std::string& value,
                  Duration timeout = 5s) {
    return wait_until([&] { return folder.read_error(name) == 0 && folder.read(name) == value; }, timeout);
}

inline bool faults_become(const std::string& faults, Duration timeout = 5s) {
    return reads(iio(), "faults_active", faults, timeout);
}

inline void change_and_settle(const std::string& settings, Duration time = 2s) {
    sim_set(settings);
    sleep_for(time);
}

inline void reload() {
    unload_drivers();
    load_drivers();
}

/// For tests that change the tree before they load the drivers.
class Sh367309Board : public BoardTest {
protected:
    void load_without_alarm() {
        tree().remove("pack0", "interrupts-extended");
        load_drivers();
    }
};

} // namespace bms::test
