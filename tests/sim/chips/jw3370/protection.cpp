// SPDX-License-Identifier: GPL-2.0-only
#include "sim/chips/jw3370/protection.hpp"

namespace bms::sim::jw3370 {
namespace {

/// The width of an ALARM pulse says which FETs to turn off.
Time pulse_width(const Fets& turn_off) {
    if (turn_off.charge && turn_off.discharge) {
        return 40ms;
    }
    return turn_off.discharge ? 20ms : 10ms;
}

} // namespace

Fets Flags::own_trips() const {
    const bool both = charge_overcurrent || alarm_wire;
    return temperature | Fets{both || overvoltage != 0,
                              both || undervoltage != 0 || overcurrent1 || overcurrent2 || short_circuit};
}

bool Protection::trips(Delay& timer, bool beyond, bool flagged, Time now, Time delay) {
    const bool timing = beyond && (!flagged || options_->retrip_at_once);
    if (!timer.expired(timing, now, delay) || flagged) {
        return false;
    }
    if (!options_->retrip_at_once) {
        timer.stop();
    }
    ++trip_count_;
    return true;
}

void Protection::note_voltage_due(const Delay& timer, Time now) {
    voltage_due_ = std::min(voltage_due_, timer.next_event(now));
}

void Protection::check_cells(Time now, const Settings& settings, const VoltageConverter& converter,
                             bool charging) {
    const VoltageParameters& limits = settings.voltage;
    const bool sees_high = charging || !options_->overvoltage_needs_charge;
    const bool sees_low = !charging || !options_->undervoltage_needs_discharge;
    voltage_due_ = never;
    for (int channel = 0; channel < channel_count; ++channel) {
        const bool used = channel >= channel_count - settings.control.cell_count;
        const double volts = converter.channel_v(channel);
        const unsigned bit = 1U << channel;
        if (trips(overvoltage_.at(channel), used && sees_high && volts > limits.overvoltage_v,
                  (flags_.overvoltage & bit) != 0, now, limits.overvoltage_delay)) {
            flags_.overvoltage |= bit;
        }
        if (trips(undervoltage_.at(channel), used && sees_low && volts < limits.undervoltage_v,
                  (flags_.undervoltage & bit) != 0, now, limits.undervoltage_delay)) {
            flags_.undervoltage |= bit;
        }
        note_voltage_due(overvoltage_.at(channel), now);
        note_voltage_due(undervoltage_.at(channel), now);
    }
}

void Protection::check_temperatures(Time now, const Settings& settings, const VoltageConverter& converter,
                                    bool charging) {
    const VoltageParameters& limits = settings.voltage;
    const TemperatureWindow& window = charging ? limits.charge : limits.discharge;
    bool& fet_off = charging ? flags_.temperature.charge : flags_.temperature.discharge;
    const bool swapped = options_->over_temperature_is_cold;
    const Time hot_delay = swapped ? limits.under_temperature_delay : limits.over_temperature_delay;
    const Time cold_delay = swapped ? limits.over_temperature_delay : limits.under_temperature_delay;

    for (int input = 0; input < thermistor_count; ++input) {
        const bool used = input < thermistor_count - 1 || limits.ts3_is_input;
        const double volts = converter.thermistor_v(input);
        const unsigned bit = 1U << input;
        const auto check = [&](Delay& timer, bool beyond, unsigned& mask, Time delay) {
            if (trips(timer, used && beyond, fet_off && (mask & bit) != 0, now, delay)) {
                mask |= bit;
                fet_off = true;
            }
            note_voltage_due(timer, now);
        };
        check(hot_.at(input), volts < window.hot_v, flags_.hot, hot_delay);
        check(cold_.at(input), volts > window.cold_v, flags_.cold, cold_delay);
    }
}

void Protection::check_current(Time now, const Settings& settings, double sense_v, bool awake) {
    const auto check = [&](Delay& timer, bool enabled, double volts, const CurrentLimit& limit, bool& flag) {
        flag |= trips(timer, enabled && volts > limit.volts, flag, now, limit.delay);
    };
    const CurrentParameters& limits = settings.current;
    check(short_circuit_, settings.system.short_circuit_detection, sense_v, limits.short_circuit,
          flags_.short_circuit);
    check(overcurrent2_, awake, sense_v, limits.level2, flags_.overcurrent2);
    check(overcurrent1_, awake, sense_v, limits.level1, flags_.overcurrent1);
    check(charge_overcurrent_, awake, -sense_v, limits.charge, flags_.charge_overcurrent);
}

void Protection::check_alarm_pin(Time now, const Settings& settings, const AlarmSignal& above,
                                 bool expects_heartbeat) {
    if (!settings.control.receives_trips) {
        flags_.from_above = {};
    }
    const Fets received = flags_.from_above | above.turn_off;
    if (pulse_.expired(settings.control.receives_trips && received != flags_.from_above, now,
                       pulse_width(above.turn_off))) {
        flags_.from_above = received;
        pulse_.stop();
    }
    const bool silent = expects_heartbeat && !above.heartbeat && !above.turn_off.any();
    flags_.alarm_wire |= trips(silence_, silent, flags_.alarm_wire, now, 16s);
}

void Protection::pause_voltage_checks() {
    overvoltage_ = undervoltage_ = {};
    hot_ = cold_ = {};
    voltage_due_ = never;
}

void Protection::add_events(Soonest& soonest) const {
    soonest.add(voltage_due_);
    for (const Delay* timer :
         {&charge_overcurrent_, &overcurrent1_, &overcurrent2_, &short_circuit_, &pulse_, &silence_}) {
        soonest.add(*timer);
    }
}

} // namespace bms::sim::jw3370
