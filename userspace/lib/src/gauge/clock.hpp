// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <array>
#include <optional>
#include <string_view>

namespace bms::gauge {

inline constexpr double hour_s = 3600;
inline constexpr double day_s = 24 * hour_s;

/// Turns a recording's timestamps into seconds since the first: "2026-01-31T12:00:00.5+01:00",
/// "1/31/2026 1:00:00 PM", "31.01.2026 12:00", "12:00:00" (across midnight too) or "1d 02:00:00".
class Clock {
public:
    /// Nothing if `text` is no timestamp.
    std::optional<double> seconds(std::string_view text);

    /// A date such as 1/2/2026 has two readings.
    using Readings = std::array<std::optional<double>, 2>;

private:
    std::optional<Readings> previous_;
    double elapsed_s_ = 0;
};

} // namespace bms::gauge
