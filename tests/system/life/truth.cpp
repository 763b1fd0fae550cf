// SPDX-License-Identifier: GPL-2.0-only
#include "truth.hpp"

#include <algorithm>
#include <cstdlib>

#include "support/simulator.hpp"

namespace bms::test {

Truth::Truth(const std::vector<std::string>& keys) {
    std::vector<std::string> words{"get"};
    words.insert(words.end(), keys.begin(), keys.end());
    std::string lines = sim_command(words);
    char* rest = lines.data();
    for (const std::string& key : keys) {
        values_[key] = std::strtod(rest, &rest);
    }
}

double Truth::percent() const {
    const double left_ah = values_.at("charge_left");
    return std::clamp(100 * left_ah / (left_ah + values_.at("charge_room")), 0.0, 100.0);
}

} // namespace bms::test
