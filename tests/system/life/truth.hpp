// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <map>
#include <string>
#include <vector>

namespace bms::test {

/// Some of the simulator's keys, all read at one moment.
class Truth {
public:
    explicit Truth(const std::vector<std::string>& keys);

    double operator[](const std::string& key) const { return values_.at(key); }
    [[nodiscard]] bool is(const std::string& key) const { return values_.at(key) != 0; }

    /// The part of the pack's usable charge that is left. Needs charge_left and charge_room.
    [[nodiscard]] double percent() const;

private:
    std::map<std::string, double> values_;
};

} // namespace bms::test
