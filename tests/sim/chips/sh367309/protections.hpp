// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <array>

#include "sim/chips/sh367309/inputs.hpp"
#include "sim/chips/sh367309/settings.hpp"
#include "sim/delay.hpp"

namespace bms::sim::sh367309 {

/// The chip's protections, and what they allow the FETs (sections 8, 9.2 and 10).
class Protections {
public:
    /// Secondary overvoltage and broken wires go unseen before `sees_pf_from`.
    explicit Protections(Time sees_pf_from = {}) : sees_pf_from_(sees_pf_from) {}

    /// Returns the status bits that have just tripped. IDLE watches `only_current`.
    unsigned update(Time now, const Settings& settings, const Inputs& inputs, bool only_current);

    /// All but PF let go, as in SLEEP and while the EEPROM is written.
    void switch_off();

    void release_overcurrent();

    /// The protection bits of BSTATUS1 to BSTATUS3, with CHGING and DSGING.
    [[nodiscard]] unsigned status() const { return status_; }

    /// The FET bits of BSTATUS3, as far as the protections decide them.
    [[nodiscard]] unsigned allowed_fets(const Settings& settings) const;

    /// Whether nothing has tripped or is about to, which IDLE requires.
    [[nodiscard]] bool calm() const;

    /// In protect mode only (section 7.2.2).
    [[nodiscard]] bool wants_powerdown() const { return powerdown_; }

    [[nodiscard]] Time next_event(Time now) const;

private:
    /// A state is entered and left each after its own delay. It has one timer, since it is on one side at a
    /// time.
    enum Timer : std::uint8_t {
        ov,
        uv,
        ocd1,
        ocd2,
        sc,
        occ,
        otc,
        utc,
        otd,
        utd,
        pf,
        l0v,
        precharge,
        powerdown, // these keep IDLE away
        discharge_recovery,
        charge_recovery,
        charging,
        discharging,
        charger_back,
        heavy_load,
        forced_on,
        timer_count
    };

    struct Condition {
        bool holds;
        Time delay;
    };

    bool expired(Timer timer, Condition condition) {
        return timers_[timer].expired(condition.holds, now_, condition.delay);
    }
    bool follow(Timer timer, bool state, Condition enter, Condition leave);
    void guard(Timer timer, unsigned bit, Condition trip, Condition release);
    [[nodiscard]] bool any(unsigned bits) const { return (status_ & bits) != 0; }

    void watch_current(const Settings& settings, const Inputs& inputs);
    void watch_cells(const Settings& settings, const Inputs& inputs);
    void watch_temperatures(const Settings& settings, const Inputs& inputs);
    void watch_direction(const Settings& settings, const Inputs& inputs);

    Time sees_pf_from_;
    Time now_{};
    std::array<Delay, timer_count> timers_;
    unsigned status_ = 0;
    bool precharging_ = false;
    bool charger_back_ = false;
    bool forced_on_ = false;
    bool powerdown_ = false;
};

} // namespace bms::sim::sh367309
