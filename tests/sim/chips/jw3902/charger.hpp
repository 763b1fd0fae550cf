// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "sim/chips/jw-common/events.hpp"
#include "sim/chips/jw3902/registers.hpp"
#include "sim/device.hpp"

namespace bms::sim::jw3902 {

/// The JW3902. charger.cpp charges, interface.cpp serves the registers, and keys.cpp the simulator's user.
class Charger final : public Device {
public:
    explicit Charger(const Socket& socket);

    void update() override;
    [[nodiscard]] Time next_event() const override;
    [[nodiscard]] bool has_watched_pin() const override { return int_pin_.watched(); }
    void drive(Drive& drive) const override;
    [[nodiscard]] int balancing() const override;
    void reset() override;

    I2cResult i2c_transfer(std::span<const I2cMessage> messages) override;
    [[nodiscard]] bool has_checksum() const override { return false; }

    bool set(std::string_view key, std::string_view value) override;
    [[nodiscard]] std::optional<double> get(std::string_view key) const override;

private:
    enum class Phase : std::uint8_t { off, trickle, constant_current, constant_voltage, done };
    enum class Led : std::uint8_t { open, low, blinking };

    /// The readings of the datasheet between which only silicon can decide.
    struct Options {
        enum class CvStatus : std::uint8_t { constant_current, off, done };

        CvStatus cv_status{};
        bool reverts_once = false;
        bool silent_unplug = false;
        bool unplug_reverts_rest = false;
        bool watchdog_reverts_balance = false;
        bool shutdown_keeps = false;
        bool timers_interrupt = false;
        bool read_clears_events = false;
        bool action_bits_stay = false;
        bool charge_stop_always = false;
        bool bat0_is_upper = false;
        bool balance_needs_charge_mode = false;
    };

    /// All that a power-on reset puts back.
    struct State {
        Registers registers;
        std::size_t pointer = 0;
        bool voltage_written = false;
        bool current_written = false;

        Delay presence;
        Delay adapter;
        bool vin_present = false;
        bool acok = false;

        std::uint8_t faults = 0;
        bool too_hot = false;
        bool too_cold = false;
        bool pack_high = false;
        bool cell_high = false;
        Time cell_high_until{};

        Delay watchdog;
        Time timer{};
        Time trickle_timer{};

        bool trickle = false;
        bool done = false;
        Delay full;
        double output_limit_a = 0;
        Time next_ramp_step = never;
        bool input_limited = false;

        unsigned auto_bleed = 0; ///< bit 0 is the lower cell
        Time bleed_until{};
    };

    /// For how long current has flowed, and under which settings.
    struct Record {
        Time charging{};
        Time at_defaults{};
        Time default_stretch{};
        Time longest_default_stretch{};
        Time in_excess{};
        double default_ah = 0;
        unsigned interrupts = 0;
        unsigned reverts = 0;
        unsigned watchdog_expiries = 0;
    };

    void account_for(Time span);
    void update_supply();
    void update_input();
    void update_balance();
    void update_faults();
    void update_timers();
    void update_charge();
    void ramp_to(double target_a);
    void expire_watchdog();
    void set_fault(std::uint8_t fault, bool active);
    void raise(std::uint8_t flag);
    void pulse_int();
    void revert(const RegisterBytes& masks);
    void revert_for_unplug();

    [[nodiscard]] const Registers& registers() const { return state_.registers; }
    [[nodiscard]] bool has_fault(unsigned faults) const { return (state_.faults & faults) != 0; }
    [[nodiscard]] bool en_level() const;
    [[nodiscard]] bool powered() const { return en_ || above_uvlo_; }
    [[nodiscard]] bool in_charge_mode() const { return en_ && state_.vin_present && battery_present_; }
    [[nodiscard]] bool wants_to_charge() const;
    [[nodiscard]] bool may_charge() const { return wants_to_charge() && state_.acok && state_.faults == 0; }
    [[nodiscard]] bool switching() const { return may_charge() && !state_.done; }
    [[nodiscard]] bool regulates_temperature() const;
    [[nodiscard]] bool timer_runs() const;
    [[nodiscard]] int timer_slowdown() const;
    [[nodiscard]] Time timer_left() const;
    [[nodiscard]] double bat_v() const;
    [[nodiscard]] double adapter_limit_a() const;
    [[nodiscard]] Phase phase() const;
    [[nodiscard]] int cell_of_switch(int bat) const { return options_.bat0_is_upper ? 2 - bat : 1 + bat; }
    [[nodiscard]] unsigned bleed_mask() const;

    [[nodiscard]] std::uint8_t register_value(std::size_t number) const;
    [[nodiscard]] unsigned charge_status() const;
    bool read_message(std::span<std::uint8_t> bytes);
    bool write_message(std::span<const std::uint8_t> bytes);
    void judge_write(std::size_t number, std::uint8_t value) const;
    void write_register(std::size_t number, std::uint8_t value);
    void take_actions(std::uint8_t value);

    bool set_option(std::string_view key, std::string_view value);

    Options options_;
    State state_;
    Record record_;
    Pin en_pin_;
    Pin int_pin_;
    double battery_max_v_;
    double battery_max_a_;

    bool en_;
    bool above_uvlo_ = false;
    bool battery_present_ = true;
    Time en_rose_at_ = -never;
    Time ready_at_{};
    Time updated_at_;
    double output_a_ = 0; ///< at the last update

    std::optional<double> adapter_a_;
    double die_c_ = 25;
    bool bal_pin_;
    bool int_lost_ = false;
};

} // namespace bms::sim::jw3902
