// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "sim/chips/jw3370/protection.hpp"

namespace bms::sim::jw3370 {

enum class Mode : std::uint8_t { normal, sleep, ship };

/// One JW3370, behind its serial interface. It does what it is told, and judges nobody.
class Chip {
public:
    Chip(World& world, const Options& options, const Wiring& wiring);

    void reset();
    void update(Time now, const AlarmSignal& above);
    void add_events(Soonest& soonest) const;
    /// What the chip sends to the one below.
    [[nodiscard]] AlarmSignal alarm_signal() const;
    void drive(Drive& drive) const;

    [[nodiscard]] bool answers_to(unsigned address) const;
    /// Any command, for this chip or not, feeds the balance watchdog.
    void hear_command(Time now) { heard_at_ = now; }
    void execute(Time now, Action action, const Block& data);
    void reject(Action action);
    Block read(Time now, Action action, bool cascaded);
    /// Chip select has been low for long enough to end ship mode.
    void wake_by_select(Time now);

    void set_die_c(double die_c) { die_c_ = die_c; }
    [[nodiscard]] std::optional<double> get(std::string_view field) const;

    [[nodiscard]] const Wiring& wiring() const { return wiring_; }
    [[nodiscard]] const Settings& settings() const { return state_.settings; }
    [[nodiscard]] const Protection& protection() const { return protection_; }
    [[nodiscard]] const CurrentConverter& current_converter() const { return current_converter_; }
    VoltageConverter& voltage_converter() { return voltage_converter_; }
    [[nodiscard]] Mode mode() const { return state_.mode; }
    [[nodiscard]] Fets fets() const { return state_.fets; }
    [[nodiscard]] bool is_bottom() const { return wiring_.position == 0; }
    [[nodiscard]] bool configured() const;
    [[nodiscard]] bool settling_after_command(Time now) const;
    [[nodiscard]] bool precharging() const;
    [[nodiscard]] bool predischarging() const;
    /// The channels that bleed.
    [[nodiscard]] unsigned balance_mask() const;
    [[nodiscard]] unsigned wire_scans() const { return wire_scans_; }

private:
    /// All that a reset puts back.
    struct State {
        Settings settings;
        Mode mode = Mode::sleep;
        Fets fets;
        Fets received; ///< what the chip above asks for at this moment
        unsigned set_ok = 0;
        unsigned balance_selection = 0;
        bool balance_ended_by_undervoltage = false;
        bool watchdog_expired = false;
        bool overheated = false;
        bool address_updated = false;
        bool charging = false;
        bool scan_done = false;
        bool woken_by_command = false;
        bool check_voltages = false; ///< a command may have changed their outcome
        Delay low_current;
        Delay shipping;
    };

    void update_power_mode(Time now);
    void update_direction();
    void update_converters(Time now);
    void update_die();
    void wake(Time now, bool by_command);
    void power_down();
    void enter_ship_mode();
    void write_switches(const Block& data);
    void switch_fets(const Block& data);
    void write_voltage_parameters(const Block& data);
    void clear_flags();
    [[nodiscard]] Block read_alarm(Time now) const;
    Block read_current();

    /// Discharge is positive.
    [[nodiscard]] double sense_v() const { return -world_->sensed_shunt_v(); }
    [[nodiscard]] bool chse_low() const;
    [[nodiscard]] bool sees_charger() const;
    [[nodiscard]] bool sees_load(Time now) const;
    [[nodiscard]] bool sees_low_current() const;
    [[nodiscard]] bool balance_inhibited() const;

    World* world_;
    const Options* options_;
    Wiring wiring_;
    State state_;
    Protection protection_;
    VoltageConverter voltage_converter_;
    CurrentConverter current_converter_;
    Time heard_at_{};
    double die_c_ = 25;
    bool chse_was_low_ = false;
    unsigned wire_scans_ = 0;
};

} // namespace bms::sim::jw3370
