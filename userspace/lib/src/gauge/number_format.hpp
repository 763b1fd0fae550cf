// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <optional>
#include <string_view>

namespace bms::gauge {

/// How one file writes its numbers. "3,725" and "3.725" can each be a fraction or thousands, so the file's
/// other numbers decide.
class NumberFormat {
public:
    /// Notes what a number that has only one reading says about the point and the comma.
    void learn(std::string_view field);
    /// The same for a value that is known to lie from `low` to `high`.
    void learn(std::string_view field, double low, double high);

    /// Takes a mark that nothing has explained for a decimal one.
    std::optional<double> parse(std::string_view field) const;
    /// Whether `field` has two readings, and nothing has explained its mark.
    bool is_doubtful(std::string_view field) const;

private:
    struct Mark {
        bool seen_decimal = false;
        bool seen_grouping = false;
    };

    Mark& mark(char sign) { return sign == ',' ? comma_ : point_; }
    bool groups(char sign) const;

    Mark point_;
    Mark comma_;
};

} // namespace bms::gauge
