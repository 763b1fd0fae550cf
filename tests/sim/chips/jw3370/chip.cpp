// SPDX-License-Identifier: GPL-2.0-only
#include "sim/chips/jw3370/chip.hpp"

namespace bms::sim::jw3370 {
namespace {

/// The recommended bleed resistor. A cell rests while it or a neighbour is measured.
constexpr double bleed_ohms = 47;
constexpr double bleed_duty = 0.7;

/// What a typical resistor beside a FET lets through.
constexpr double bypass_a = 0.1;

/// A load that bounces is gone for a moment now and then, out of step with any likely poll.
constexpr Time bounce_period = 1370ms;
constexpr Time bounce_length = 100ms;

/// A write's place in bits 23:20 of Table 6.
unsigned set_ok_bit(Action action) {
    switch (action) {
    case Action::write_current:
        return 8;
    case Action::write_voltage:
        return 4;
    case Action::write_control:
        return 2;
    case Action::write_switches:
        return 1;
    default:
        return 0;
    }
}

/// Of any four neighbours, the lowest is left out.
unsigned limit_to_three_neighbours(unsigned mask) {
    for (int lowest = channel_count - 4; lowest >= 0; --lowest) {
        if ((mask >> lowest & 0xF) == 0xF) {
            mask &= ~(1U << lowest);
        }
    }
    return mask;
}

} // namespace

Chip::Chip(World& world, const Options& options, const Wiring& wiring)
    : world_(&world), options_(&options), wiring_(wiring), protection_(options),
      voltage_converter_(world, options, wiring) {}

void Chip::reset() {
    state_ = {};
    protection_ = Protection(*options_);
    voltage_converter_ = VoltageConverter(*world_, *options_, wiring_);
    current_converter_ = {};
}

void Chip::update(Time now, const AlarmSignal& above) {
    update_power_mode(now);
    if (mode() == Mode::ship) {
        return;
    }
    const bool awake = mode() == Mode::normal;
    if (awake) {
        update_direction();
        update_converters(now);
        update_die();
    }
    if (is_bottom()) {
        const bool was_shorted = protection_.flags().short_circuit;
        protection_.check_current(now, settings(), sense_v(), awake);
        if (protection_.flags().short_circuit && !was_shorted) {
            wake(now, false);
        }
    }
    const bool has_chip_above = wiring_.position + 1 < settings().control.chain_length;
    protection_.check_alarm_pin(now, settings(), above, awake && has_chip_above && settings().heartbeat);
    state_.received = above.turn_off;

    const Fets trips = protection_.flags().trips();
    state_.fets = {fets().charge && !trips.charge, fets().discharge && !trips.discharge};
    state_.balance_ended_by_undervoltage |= protection_.flags().undervoltage != 0;
    state_.watchdog_expired = now >= heard_at_ + settings().control.watchdog;
}

void Chip::update_power_mode(Time now) {
    if (is_bottom()) {
        const bool plugged = chse_low() && !chse_was_low_;
        chse_was_low_ = chse_low();
        const bool current_flows =
            state_.low_current.expired(mode() == Mode::sleep && sees_low_current(), now, 30ms);
        if ((plugged && sees_charger()) || current_flows) {
            wake(now, false);
        }
    }
    const ControlParameters& control = settings().control;
    if (state_.shipping.expired(mode() == Mode::sleep && control.ship_allowed && control.locked, now,
                                control.ship_delay)) {
        enter_ship_mode();
    }
}

void Chip::update_direction() {
    if (!is_bottom()) {
        return;
    }
    const bool was_charging = state_.charging;
    if (std::abs(sense_v()) > settings().current.state_v) {
        state_.charging = sense_v() < 0;
    } else if (options_->rest_limits != Options::RestLimits::last) {
        state_.charging = options_->rest_limits == Options::RestLimits::charge;
    }
    state_.check_voltages |= state_.charging != was_charging;
}

void Chip::update_converters(Time now) {
    if (is_bottom()) {
        current_converter_.update(now, *world_);
    }
    const bool converted = voltage_converter_.update(now, settings(), state_.check_voltages);
    if (!settings().control.locked) {
        protection_.pause_voltage_checks();
    } else if (converted || state_.check_voltages || now >= protection_.voltage_due()) {
        protection_.check_cells(now, settings(), voltage_converter_, state_.charging);
        protection_.check_temperatures(now, settings(), voltage_converter_, state_.charging);
    }
    state_.check_voltages = false;
    if (const auto flagged = voltage_converter_.take_scan_result(now, settings())) {
        protection_.flags().open_wire |= *flagged;
        state_.scan_done = true;
        ++wire_scans_;
    }
}

void Chip::update_die() {
    state_.overheated = latch(state_.overheated, die_c_ >= 150, die_c_ <= 125);
    protection_.flags().regulators_hot |= die_c_ >= 125;
    protection_.flags().balancer_hot |= state_.overheated;
}

void Chip::add_events(Soonest& soonest) const {
    if (mode() == Mode::ship) {
        return;
    }
    protection_.add_events(soonest);
    soonest.add(state_.low_current);
    soonest.add(state_.shipping);
    if (mode() == Mode::normal) {
        voltage_converter_.add_events(soonest);
    }
    if (state_.balance_selection != 0) {
        soonest.add(heard_at_ + settings().control.watchdog);
    }
}

AlarmSignal Chip::alarm_signal() const {
    if (mode() == Mode::ship) {
        return {};
    }
    const Flags& flags = protection_.flags();
    const bool live = options_->relay_live && settings().control.receives_trips;
    const Fets turn_off = flags.own_trips() | (live ? state_.received : flags.from_above);
    return {settings().control.sends_trips ? turn_off : Fets{},
            mode() == Mode::normal && settings().heartbeat};
}

void Chip::drive(Drive& drive) const {
    if (is_bottom()) {
        drive.charge_fet = drive.charge_fet && fets().charge;
        drive.discharge_fet = drive.discharge_fet && fets().discharge;
        drive.precharge_a = precharging() ? bypass_a : 0;
        drive.predischarge_a = predischarging() ? bypass_a : 0;
    }
    const unsigned mask = balance_mask();
    for (int channel = wiring_.first_channel(); mask != 0 && channel < channel_count; ++channel) {
        if ((mask >> channel & 1) != 0) {
            const int cell = wiring_.cell_of(channel);
            drive.bleed_a.at(cell - 1) += world_->cell_v(cell) / bleed_ohms * bleed_duty;
        }
    }
}

void Chip::wake(Time now, bool by_command) {
    if (mode() == Mode::normal) {
        return;
    }
    state_.mode = Mode::normal;
    state_.woken_by_command = by_command;
    state_.low_current = state_.shipping = {};
    protection_.flags().woke |= !by_command;
    voltage_converter_.start(now);
    current_converter_.start(now, *world_);
}

void Chip::power_down() {
    if (!sees_low_current()) {
        state_.mode = Mode::sleep;
        protection_.pause_voltage_checks();
        voltage_converter_.end_scan();
    }
}

void Chip::enter_ship_mode() {
    const State before = state_;
    reset();
    state_.mode = Mode::ship;
    if (options_->ship_loses_settings) {
        // The two wake-up circuits stay as they were armed.
        state_.settings.control.select_wakes = before.settings.control.select_wakes;
        state_.settings.system.charger_detection = before.settings.system.charger_detection;
    } else {
        state_.settings = before.settings;
        state_.set_ok = before.set_ok;
        state_.address_updated = before.address_updated;
    }
}

void Chip::wake_by_select(Time now) {
    if (mode() == Mode::ship && settings().control.select_wakes &&
        (!is_bottom() || options_->select_wakes_bottom)) {
        state_.mode = Mode::sleep;
        update_power_mode(now);
    }
}

bool Chip::answers_to(unsigned address) const {
    if (address == broadcast) {
        return true;
    }
    if (options_->address_needs_command && !is_bottom() && !state_.address_updated) {
        return false;
    }
    const auto pins = static_cast<unsigned>(wiring_.position);
    // Table 1 lists SRN, SRP, ISN, ISP where the pin table has SRN, ISN, ISP, SRP.
    const unsigned reordered = (pins & 8) | (pins & 1) << 2 | (pins >> 1 & 3);
    return address == (options_->address_pins_reordered ? reordered : pins);
}

void Chip::execute(Time now, Action action, const Block& data) {
    if (options_->set_ok_clears == Options::SetOkClears::on_next_block && set_ok_bit(action) != 0) {
        state_.set_ok = 0;
    }
    state_.set_ok |= set_ok_bit(action);
    state_.check_voltages = true;
    switch (action) {
    case Action::power_down:
        power_down();
        break;
    case Action::wake:
        wake(now, true);
        break;
    case Action::state_charge:
    case Action::state_discharge:
        state_.charging = is_bottom() ? state_.charging : action == Action::state_charge;
        break;
    case Action::update_address:
        state_.address_updated |= !settings().control.locked && settings().system.address_block;
        break;
    case Action::clear_flags:
        clear_flags();
        break;
    case Action::write_switches:
        write_switches(data);
        break;
    case Action::write_current:
        state_.settings.current = CurrentParameters(data);
        state_.settings.has_current = true;
        break;
    case Action::write_control:
        state_.settings.control = ControlParameters(data);
        state_.settings.has_control = true;
        voltage_converter_.restart();
        break;
    case Action::write_voltage:
        write_voltage_parameters(data);
        break;
    default:
        break;
    }
}

void Chip::reject(Action action) {
    if (options_->set_ok_clears == Options::SetOkClears::on_bad_frame) {
        state_.set_ok &= ~set_ok_bit(action);
    }
}

void Chip::write_switches(const Block& data) {
    switch (switches_kind(data)) {
    case Switches::balance:
        state_.balance_selection = limit_to_three_neighbours(data.field(9, 0));
        state_.balance_ended_by_undervoltage = protection_.flags().undervoltage != 0;
        break;
    case Switches::alarm:
        state_.settings.heartbeat = !data.bit(11);
        break;
    case Switches::system:
        state_.settings.system = SystemControl(data);
        switch_fets(data);
        break;
    }
}

void Chip::switch_fets(const Block& data) {
    const Fets trips = protection_.flags().trips();
    const bool refuses_all = mode() != Mode::normal || (options_->fault_blocks_both && trips.any());
    const auto apply = [&](bool& fet, bool enabled, bool level, bool tripped) {
        if (enabled) {
            fet = level && (fet || !(refuses_all || tripped));
        } else if (!options_->disabled_fet_unchanged) {
            fet = false;
        }
    };
    apply(state_.fets.charge, data.bit(3), data.bit(2), trips.charge);
    apply(state_.fets.discharge, data.bit(1), data.bit(0), trips.discharge);
}

void Chip::write_voltage_parameters(const Block& data) {
    state_.settings.voltage = VoltageParameters(data);
    state_.settings.has_voltage = true;
    if (!settings().voltage.wire_scan) {
        voltage_converter_.end_scan();
        state_.scan_done = state_.scan_done && options_->scan_done_needs_clear;
    }
}

void Chip::clear_flags() {
    protection_.flags() = {};
    state_.scan_done = state_.scan_done && settings().voltage.wire_scan;
}

Block Chip::read(Time now, Action action, bool cascaded) {
    if (action == Action::read_voltages) {
        return voltage_converter_.read(cascaded);
    }
    return action == Action::read_current ? read_current() : read_alarm(now);
}

Block Chip::read_current() {
    unsigned code = current_converter_.code();
    if (!is_bottom()) {
        // ISP and ISN are strapped to the second and third bit of the address.
        code = CurrentConverter::encode((wiring_.position >> 1 & 1) - (wiring_.position >> 2 & 1));
    }
    Block data(3);
    data.set_field(23, 20, state_.set_ok);
    data.set_field(15, 0, code);
    if (options_->set_ok_clears == Options::SetOkClears::on_read) {
        state_.set_ok = 0;
    }
    return data;
}

Block Chip::read_alarm(Time now) const {
    const Flags& flags = protection_.flags();
    const bool swapped = options_->over_temperature_is_cold;
    Block data(9);
    data.set_field(71, 62, flags.overvoltage);
    data.set_field(57, 48, flags.undervoltage);
    data.set_field(43, 41, swapped ? flags.cold : flags.hot);
    data.set_field(39, 37, swapped ? flags.hot : flags.cold);
    data.set_bit(35, flags.charge_overcurrent);
    data.set_bit(34, flags.from_above.discharge);
    data.set_bit(33, flags.from_above.charge);
    data.set_bit(32, flags.overcurrent2);
    data.set_bit(31, flags.overcurrent1);
    data.set_bit(28, flags.short_circuit);
    data.set_field(27, 18, flags.open_wire);
    data.set_bit(17, state_.scan_done);
    data.set_bit(16, flags.woke);
    data.set_bit(15, fets().discharge);
    data.set_bit(14, fets().charge);
    data.set_bit(13, flags.regulators_hot);
    data.set_bit(12, flags.regulators_hot);
    data.set_bit(11, flags.balancer_hot);
    data.set_bit(10, settings().system.load_detection && !sees_load(now));
    data.set_bit(9, flags.alarm_wire);
    data.set_bit(6, state_.balance_selection != 0 && balance_inhibited());
    data.set_bit(5, state_.charging);
    data.set_bit(4, mode() == Mode::sleep);
    data.set_bit(2, !sees_charger());
    return data;
}

bool Chip::chse_low() const {
    return world_->charger_present() || (options_->chse_follows_chg && fets().charge);
}

bool Chip::sees_charger() const {
    return is_bottom() && settings().system.charger_detection && chse_low();
}

bool Chip::sees_load(Time now) const {
    const bool bounces = options_->load_bounces && now % bounce_period < bounce_length;
    return is_bottom() && world_->load_present() && !bounces &&
           !(options_->vm_low_with_dsg && fets().discharge);
}

bool Chip::sees_low_current() const {
    return is_bottom() && settings().control.locked && settings().system.low_current_detection &&
           std::abs(sense_v()) > settings().current.wake_v;
}

bool Chip::balance_inhibited() const {
    return mode() != Mode::normal || state_.watchdog_expired || state_.overheated ||
           state_.balance_ended_by_undervoltage;
}

unsigned Chip::balance_mask() const {
    return state_.balance_selection == 0 || balance_inhibited() ? 0 : state_.balance_selection;
}

bool Chip::configured() const {
    return settings().has_control && settings().control.locked && settings().has_voltage &&
           (settings().has_current || !is_bottom());
}

bool Chip::settling_after_command(Time now) const {
    return mode() == Mode::normal && state_.woken_by_command && !voltage_converter_.settled(now);
}

bool Chip::precharging() const {
    return mode() != Mode::ship && settings().system.precharge;
}

bool Chip::predischarging() const {
    return mode() != Mode::ship && settings().system.predischarge && !settings().voltage.ts3_is_input;
}

std::optional<double> Chip::get(std::string_view field) const {
    const ControlParameters& control = settings().control;
    const VoltageParameters& voltage = settings().voltage;
    return look_up(field,
                   {{"mode", mode()},
                    {"configured", configured()},
                    {"locked", control.locked},
                    {"cell_count", control.cell_count},
                    {"chain_length", control.chain_length},
                    {"overvoltage_uv", in_micro(voltage.overvoltage_v)},
                    {"undervoltage_uv", in_micro(voltage.undervoltage_v)},
                    {"charge_hot_uv", in_micro(voltage.charge.hot_v)},
                    {"charge_cold_uv", in_micro(voltage.charge.cold_v)},
                    {"discharge_hot_uv", in_micro(voltage.discharge.hot_v)},
                    {"discharge_cold_uv", in_micro(voltage.discharge.cold_v)},
                    {"overvoltage_delay_us", in_micro(voltage.overvoltage_delay)},
                    {"undervoltage_delay_us", in_micro(voltage.undervoltage_delay)},
                    {"hot_delay_us", in_micro(voltage.over_temperature_delay)},
                    {"cold_delay_us", in_micro(voltage.under_temperature_delay)},
                    {"watchdog_us", in_micro(control.watchdog)},
                    {"alarm", protection_.flags().alarm()},
                    {"charge_tripped", protection_.flags().trips().charge},
                    {"discharge_tripped", protection_.flags().trips().discharge},
                    {"temperature_tripped", protection_.flags().temperature.any()},
                    {"charging", state_.charging},
                    {"ldo", control.ldo && !state_.overheated && !(is_bottom() && mode() == Mode::ship)},
                    {"ts3", voltage.ts3_is_input},
                    {"wire_scan", voltage.wire_scan},
                    {"load_detection", settings().system.load_detection},
                    {"short_circuit_detection", settings().system.short_circuit_detection},
                    {"balance_mask", balance_mask()}});
}

} // namespace bms::sim::jw3370
