// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <array>
#include <cstdint>

#include "sim/time.hpp"

namespace bms::sim::jw3902 {

inline constexpr std::size_t register_count = 10;

/// One byte for each of REG00 to REG09.
using RegisterBytes = std::array<std::uint8_t, register_count>;

inline constexpr RegisterBytes reset_values{0x2C, 0xD8, 0x89, 0x51, 0x64, 0x00, 0x00, 0x00, 0x00, 0xFF};
inline constexpr RegisterBytes reserved_bits{0x03, 0x00, 0x00, 0x00, 0x83, 0x08, 0x03, 0x03, 0x03, 0x00};

// The bits that the register map says go back to their reset values.
inline constexpr RegisterBytes lost_at_unplug{0xFF, 0xFF, 0xFF, 0xF0, 0x6C, 0x00, 0x00, 0x00, 0x00, 0x00};
inline constexpr RegisterBytes lost_at_watchdog{0xFF, 0xFF, 0x3F, 0xF0, 0x6C, 0xF0, 0x00, 0x00, 0x00, 0x00};
// Those of which it says nothing legible.
inline constexpr RegisterBytes maybe_lost_at_unplug{0x00, 0x00, 0x00, 0x0F, 0x00,
                                                    0xF0, 0x00, 0x00, 0x00, 0xFF};
inline constexpr RegisterBytes maybe_lost_at_watchdog{0x00, 0x00, 0x00, 0x0F};
inline constexpr RegisterBytes every_bit{0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF};

// REG05
inline constexpr std::uint8_t timer_rst = 0x04;
inline constexpr std::uint8_t wd_rst = 0x02;
inline constexpr std::uint8_t reg_rst = 0x01;

// REG07; the first four are also flags in REG08.
inline constexpr std::uint8_t vin_ovp = 0x80;
inline constexpr std::uint8_t tj_otp = 0x40;
inline constexpr std::uint8_t ntc_fault = 0x20;
inline constexpr std::uint8_t bat_ovp = 0x10;
inline constexpr std::uint8_t chg_fault = 0x08;
inline constexpr std::uint8_t wd_fault = 0x04;

// REG08
inline constexpr std::uint8_t vin_int = 0x08;
inline constexpr std::uint8_t chg_int = 0x04;

// REG09
inline constexpr std::uint8_t chg_fault_en = 0x02;
inline constexpr std::uint8_t wd_fault_en = 0x01;

enum class BalanceMode : std::uint8_t { off, automatic, host, reserved };

/// The NTC pin as a share of the input voltage: a thermistor under 10 kOhm.
constexpr double ntc_share(double thermistor_ohms) {
    return thermistor_ohms / (thermistor_ohms + 10e3);
}

/// A limit at the NTC pin, as shares of the input voltage.
struct NtcLimit {
    double trip;
    double release;
};

/// The registers, and what their fields mean.
struct Registers {
    RegisterBytes bytes = reset_values;

    [[nodiscard]] unsigned field(std::size_t number, int high, int low) const {
        return bytes.at(number) >> low & ((2U << (high - low)) - 1);
    }
    [[nodiscard]] bool bit(std::size_t number, int place) const { return field(number, place, place) != 0; }

    void revert(const RegisterBytes& masks) {
        for (std::size_t number = 0; number < register_count; ++number) {
            bytes.at(number) = static_cast<std::uint8_t>((bytes.at(number) & ~masks.at(number)) |
                                                         (reset_values.at(number) & masks.at(number)));
        }
    }

    [[nodiscard]] double charge_v() const {
        return std::array{8.15, 8.4, 8.5, 8.7, 12.23, 12.6, 12.75, 13.05}.at(field(0, 7, 5));
    }
    [[nodiscard]] bool three_cells() const { return charge_v() > 9; }
    [[nodiscard]] double input_limit_v() const { return (41 + field(0, 4, 2)) / 10.0; }

    /// Zero when the timer is off.
    [[nodiscard]] Time safety_time() const { return std::array{0h, 6h, 12h, 24h}.at(field(1, 7, 6)); }
    [[nodiscard]] double charge_a() const { return field(1, 5, 0) / 20.0; }

    [[nodiscard]] unsigned switching_khz() const {
        return std::array{500U, 750U, 1000U, 1500U}.at(field(2, 7, 6));
    }
    [[nodiscard]] double termination_a() const { return (1 + field(2, 5, 3)) / 20.0; }
    [[nodiscard]] double precharge_a() const { return (1 + field(2, 2, 0)) / 20.0; }

    // A limit that is off lies beyond what the pin can reach.
    [[nodiscard]] NtcLimit hot() const {
        return std::array<NtcLimit, 4>{{{-1, -1}, {0.329, 0.368}, {0.261, 0.294}, {0.232, 0.261}}}.at(
            field(3, 7, 6));
    }
    [[nodiscard]] NtcLimit cold() const {
        return std::array<NtcLimit, 4>{{{2, 2}, {0.732, 0.688}, {0.772, 0.732}, {0.809, 0.772}}}.at(
            field(3, 5, 4));
    }
    [[nodiscard]] BalanceMode balance_mode() const { return static_cast<BalanceMode>(field(3, 1, 0)); }

    [[nodiscard]] bool charge_enabled() const { return bit(4, 6); }
    [[nodiscard]] bool terminates() const { return bit(4, 5); }
    [[nodiscard]] bool watchdog_enabled() const { return bit(4, 4); }
    [[nodiscard]] bool timer_slows() const { return bit(4, 3); }
    [[nodiscard]] double regulation_c() const { return bit(4, 2) ? 145 : 130; }

    [[nodiscard]] double balance_difference_v() const { return bit(5, 7) ? 0.04 : 0.03; }
    [[nodiscard]] double charge_stop_v() const { return std::array{4.1, 4.05, 4.0, 3.7}.at(field(5, 6, 5)); }
    [[nodiscard]] double balance_start_v() const { return bit(5, 4) ? 4.05 : 3.7; }
};

} // namespace bms::sim::jw3902
