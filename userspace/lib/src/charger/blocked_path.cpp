// SPDX-License-Identifier: GPL-2.0-only
#include "charger/blocked_path.hpp"

#include "text/strings.hpp"

#include <vector>

namespace bms {

std::string possible_causes(std::string_view model, bool charge_conducts, bool discharge_conducts,
                            std::string_view fault) {
    const bool is_jw3312 = model.starts_with("JW3312");
    const bool both_off = !charge_conducts && !discharge_conducts;
    const bool of_charging = fault == "charge_blocked";
    if (!of_charging && fault != "discharge_blocked") {
        return "";
    }

    std::vector<std::string> causes;
    if (of_charging) {
        causes = {"overvoltage", "heat", "cold"};
    } else {
        causes = {"undervoltage"};
    }
    // A JW3312 turns both paths off for these, a JW3313 only that of discharging.
    if (is_jw3312 ? both_off : !of_charging) {
        causes.insert(causes.end(), {"discharge overcurrent", "a short circuit"});
    }
    if (both_off) {
        if (!of_charging) {
            causes.insert(causes.end(), {"heat", "cold"});
        }
        if (model != "JW3312-NBY") {
            causes.emplace_back("charge overcurrent");
        }
        if (is_jw3312 && of_charging) {
            causes.emplace_back("a dead cell");
        }
    }
    // A JW3312 can leave DO off after the wire is back, until the load is removed.
    if (both_off || (is_jw3312 && !of_charging)) {
        causes.emplace_back(both_off ? "a loose sense wire" : "a sense wire that was loose");
    }

    const std::string last = causes.back();
    causes.pop_back();
    return join(causes) + " or " + last;
}

} // namespace bms
