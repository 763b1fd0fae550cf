// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <array>
#include <cstdint>

#include "sim/chips/sh367309/inputs.hpp"
#include "sim/world/world.hpp"

namespace bms::sim::sh367309 {

inline constexpr Time vadc_cycle = 100ms;

/// VADC and CADC (sections 12.1 and 12.2). Of the conversions that fall between two updates only the last can
/// be seen, so only that one is made.
class Converters {
public:
    explicit Converters(World& world) : world_(&world) {}

    /// Starts or stops each converter. A stopped one keeps its last result.
    void enable(Time now, const Inputs& inputs, bool vadc, bool cadc);

    /// Returns VADC_FLG and CADC_FLG for the conversions that have ended since the last call.
    unsigned update(Time now, const Inputs& inputs, bool balancing);

    void convert_cells(const Inputs& inputs);
    void convert_temperatures(const Inputs& inputs);
    void convert_current(const Inputs& inputs);

    [[nodiscard]] Time next_conversion() const;

    /// For 0x46 to 0x6F.
    [[nodiscard]] std::uint8_t read(unsigned address) const;

private:
    /// A moment that recurs.
    struct Beat {
        Time next = never;

        /// Whether it has come, and if so moves on to the first one after now.
        bool take(Time now, Time period);
    };

    void convert_mean_current(Time now, const Inputs& inputs);

    World* world_;
    std::array<std::int16_t, thermistor_count + 1 + input_count + 1> results_{};
    Beat vadc_;
    Beat balanced_cells_;
    Beat temperatures_;
    Beat cadc_;

    // CADC integrates, and the current is steady between two updates.
    Time last_update_{};
    double last_volt_seconds_ = 0;
    double window_start_volt_seconds_ = 0;
};

} // namespace bms::sim::sh367309
