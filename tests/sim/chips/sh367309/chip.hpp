// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "sim/chips/sh367309/converters.hpp"
#include "sim/chips/sh367309/eeprom.hpp"
#include "sim/chips/sh367309/protections.hpp"
#include "sim/device.hpp"

namespace bms::sim::sh367309 {

/// CRC-8 with polynomial 0x07 (section 12.3.5.5).
std::uint8_t crc8(std::span<const std::uint8_t> bytes, std::uint8_t crc = 0);

/// Sino Wealth's SH367309. chip.cpp has its modes, twi.cpp its bus and registers, keys.cpp what tests may
/// change.
class Chip : public Device {
public:
    explicit Chip(const Socket& socket);

    void update() override;
    [[nodiscard]] Time next_event() const override;
    [[nodiscard]] Time next_pin_change() const override;
    [[nodiscard]] bool has_watched_pin() const override { return alarm_.watched(); }
    void drive(Drive& drive) const override;
    [[nodiscard]] int balancing() const override;
    I2cResult i2c_transfer(std::span<const I2cMessage> messages) override;
    void i2c_overheard() override { wake_by_start(); }
    [[nodiscard]] bool stretches_clock() const override {
        return mode_ == Mode::idle || mode_ == Mode::sleep;
    }
    void reset() override;
    bool set(std::string_view key, std::string_view value) override;
    [[nodiscard]] std::optional<double> get(std::string_view key) const override;

private:
    /// Section 7. `unactivated` waits for a charger before it warms up.
    enum class Mode : std::uint8_t { normal, idle, sleep, write, warm_up, unactivated, powerdown, ship };

    /// All that a reset clears.
    struct Ram {
        unsigned conf = conf::after_reset;
        unsigned balance = 0;
        unsigned flags = flag::rst;
        unsigned rststat = 0;
        unsigned ocrc_history = ~0U; ///< the bit in the last writes of CONF, newest lowest
        bool watchdog_overflowed = false;
        Time watchdog_fed{};
        Time balance_until = never;
        Time writable_from{};
        unsigned own_balance = 0;
        std::array<Delay, input_count> own_balance_delays;
        Delay wake;
    };

    /// The other reading of each point that the datasheet leaves open.
    struct Options {
        Time warm_up = 250ms; ///< the longest of section 15.1
        bool watchdog_resets_conf = false;
        bool start_sets_wake_flag = true;
        bool waking_transfer_fails = false;
        bool sleep_refused_with_charger = false;
        bool vpro_reset_needs_charger = false;
        bool vpro_reset_loads = true;
        bool crossing_read_forbidden = false;
        bool one_sets_flag = false;
    };

    struct Straps {
        bool afe = true;
        bool ldo_en = false;
        bool ship = true; // active low, as is CTL
        bool ctl = true;
    };

    // chip.cpp
    [[nodiscard]] Inputs sense() const;
    void follow_mode(const Inputs& inputs);
    void follow_low_power_request(const Inputs& inputs);
    void protect(const Inputs& inputs);
    void run_watchdog();
    void run_balancing(const Inputs& inputs);
    void restart(bool needs_charger, bool load_eeprom = true);
    void warm_up();
    void wake(bool set_flag);
    bool wake_by_start();
    void raise(unsigned flags);
    [[nodiscard]] Time watchdog_due() const;
    [[nodiscard]] unsigned bleeding_cells() const;
    [[nodiscard]] unsigned fets() const;

    // twi.cpp
    I2cResult dispatch(std::span<const I2cMessage> messages);
    I2cResult read_frame(std::span<const std::uint8_t> header, std::span<std::uint8_t> answer);
    I2cResult write_frame(const I2cMessage& message);
    void write_ram(unsigned address, unsigned value);
    void write_conf(unsigned value);
    void write_flags(unsigned shift, unsigned value);
    [[nodiscard]] std::uint8_t peek(unsigned address) const;

    // keys.cpp
    bool set_option(std::string_view name, std::string_view value);

    Pin alarm_;
    std::array<bool, thermistor_count> thermistor_fitted_{};
    double bleed_ohms_ = 33;
    Options options_;
    Straps straps_;

    Eeprom eeprom_;
    Settings settings_;
    Converters converters_;
    Protections protections_;
    Ram ram_;
    Mode mode_ = Mode::normal;
    Time warm_at_{};
    bool alarm_due_ = false;
    long long resets_ = 0;
    long long ram_writes_ = 0;
};

} // namespace bms::sim::sh367309
