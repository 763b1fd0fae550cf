// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <cmath>
#include <initializer_list>
#include <string_view>

#include "sim/time.hpp"
#include "sim/value.hpp"

namespace bms::sim {

inline double in_micro(double value) {
    return std::round(value * 1e6);
}

inline double in_micro(Time time) {
    return in_micro(to_seconds(time));
}

/// Matches one "option.NAME=VALUE" against the options of a model.
class OptionSetter {
public:
    OptionSetter(std::string_view key, std::string_view value) : key_(key), value_(value) {}

    /// If the key names this option, stores the position of the value among `readings`.
    template <typename Choice>
    void offer(std::string_view name, Choice& choice, std::initializer_list<std::string_view> readings) {
        constexpr std::string_view stem = "option.";
        if (key_.starts_with(stem) && key_.substr(stem.size()) == name) {
            choice = static_cast<Choice>(parse_choice(value_, readings));
            matched_ = true;
        }
    }

    [[nodiscard]] bool matched() const { return matched_; }

private:
    std::string_view key_;
    std::string_view value_;
    bool matched_ = false;
};

} // namespace bms::sim
