// SPDX-License-Identifier: GPL-2.0-only
#include "sim/chips/sh367309/chip.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

namespace bms::sim::sh367309 {
namespace {

// Sections 7.6 and 15.1.
constexpr Time pf_blind_time = 8min;
constexpr Time charger_detection_delay = 500ms;
constexpr Time small_current_delay = 15ms;
constexpr double small_current_v = 1.4e-3;
constexpr Time own_balance_delay = 400ms;
constexpr Time longest_watchdog = 32s;

/// Of every second, 400 ms go to the odd cells and 400 ms to the even ones.
constexpr double balance_duty = 0.4;

// The board around the chip.
constexpr double precharge_a = 0.1;
constexpr double unfitted_thermistor_ohms = 10'000;
constexpr std::uint8_t first_tr = 57;

int count_cells(const Node& node) {
    return static_cast<int>(
        std::clamp<std::uint32_t>(node.u32("cell-count").value_or(input_count), 5, input_count));
}

const Registration registration{{{"sinowealth,sh367309"}, count_cells, make_device<Chip>}};

} // namespace

Chip::Chip(const Socket& socket)
    : Device(socket), alarm_(socket.interrupt_pin()),
      eeprom_(
          first_image(world().spec().chemistry, world().cell_count(), first_tr),
          socket.supply_pin("vpro-supply"),
          [this](std::string kind, std::string detail) { violation(std::move(kind), std::move(detail)); }),
      settings_(eeprom_.load()), converters_(world()) {
    for (const std::uint32_t input : socket.node.cells("thermistors")) {
        if (input >= 1 && input <= thermistor_count) {
            thermistor_fitted_.at(input - 1) = true;
        }
    }
    alarm_.drive(true);

    // The chip was running long before the computer booted.
    const Inputs inputs = sense();
    converters_.convert_cells(inputs);
    converters_.convert_temperatures(inputs);
    converters_.convert_current(inputs);
    ram_.flags |= flag::vadc;
}

Inputs Chip::sense() const {
    Inputs inputs;
    // Spare inputs are tied to the top of the pack, and read zero.
    for (int cell = 1; cell <= world().cell_count(); ++cell) {
        inputs.cell_v.at(cell - 1) = world().sensed_cell_v(cell);
    }
    for (int wire = 0; wire <= std::min(world().cell_count(), settings_.cell_count); ++wire) {
        inputs.wire_open = inputs.wire_open || world().wire_open(wire);
    }
    for (int input = 0; input < thermistor_count; ++input) {
        const double ohms =
            thermistor_fitted_.at(input) ? world().sensor_ohms(input + 1) : unfitted_thermistor_ohms;
        inputs.divider.at(input) = ohms / (ohms + settings_.reference_ohms);
    }
    inputs.shunt_v = world().sensed_shunt_v();
    inputs.shunt_volt_seconds = world().shunt_volt_seconds();
    inputs.charger = world().charger_present();
    inputs.load = world().load_present();
    return inputs;
}

void Chip::update() {
    const Inputs inputs = sense();
    raise(converters_.update(now(), inputs, bleeding_cells() != 0));
    eeprom_.update(now());
    follow_mode(inputs);
    protect(inputs);
    follow_low_power_request(inputs);
    run_watchdog();
    run_balancing(inputs);

    const bool converting =
        (mode_ == Mode::normal || mode_ == Mode::write) && (protections_.status() & status::pf) == 0;
    converters_.enable(now(), inputs, converting, converting && (ram_.conf & conf::cadcon) != 0);
    if (std::exchange(alarm_due_, false) && straps_.afe) {
        alarm_.pulse_low();
    }
}

void Chip::raise(unsigned flags) {
    ram_.flags |= flags;
    alarm_due_ = alarm_due_ || flags != 0;
}

void Chip::follow_mode(const Inputs& inputs) {
    if (!straps_.ship) {
        mode_ = Mode::ship;
    }
    switch (mode_) {
    case Mode::ship:
        if (straps_.ship) {
            restart(straps_.ldo_en);
        }
        break;
    case Mode::powerdown:
        if (inputs.charger) {
            restart(straps_.ldo_en);
        }
        break;
    case Mode::write:
        if (!eeprom_.writable(now())) {
            restart(options_.vpro_reset_needs_charger, options_.vpro_reset_loads);
        }
        break;
    case Mode::idle:
        if (ram_.wake.expired(std::abs(inputs.shunt_v) > small_current_v, now(), small_current_delay)) {
            wake(false);
            raise(flag::wake);
        }
        break;
    case Mode::sleep:
        if (ram_.wake.expired(inputs.charger, now(), charger_detection_delay)) {
            wake(false);
            raise(flag::wake);
        }
        break;
    case Mode::warm_up:
        mode_ = now() >= warm_at_ ? Mode::normal : mode_;
        break;
    case Mode::normal:
    case Mode::unactivated:
        break;
    }
    if (mode_ == Mode::unactivated && ram_.wake.expired(inputs.charger, now(), charger_detection_delay)) {
        warm_up();
    }
    if (eeprom_.writable(now()) && (mode_ == Mode::normal || mode_ == Mode::idle || mode_ == Mode::sleep)) {
        wake(false);
        mode_ = Mode::write;
    }
}

void Chip::follow_low_power_request(const Inputs& inputs) {
    if (mode_ != Mode::normal || (ram_.conf & (conf::idle | conf::sleep)) == 0) {
        return;
    }
    const bool may_sleep =
        (protections_.status() & status::pf) == 0 && !(options_.sleep_refused_with_charger && inputs.charger);
    if ((ram_.conf & conf::sleep) != 0 && may_sleep) {
        mode_ = Mode::sleep;
        protections_.switch_off();
    } else if ((ram_.conf & conf::idle) != 0 && protections_.calm() &&
               std::abs(inputs.shunt_v) < small_current_v) {
        mode_ = Mode::idle;
    } else {
        ram_.conf &= ~(conf::idle | conf::sleep);
        return;
    }
    ram_.balance = 0;
    follow_mode(inputs); // a charger that is already there starts its delay
}

void Chip::protect(const Inputs& inputs) {
    if (mode_ != Mode::normal && mode_ != Mode::idle) {
        protections_.switch_off();
        return;
    }
    const unsigned tripped = protections_.update(now(), settings_, inputs, mode_ == Mode::idle);
    if (tripped != 0) {
        note_trip();
        const unsigned own_flags = tripped & ~(status::ocd2 | status::l0v);
        raise(own_flags | ((tripped & status::ocd2) != 0 ? flag::ocd : 0));
    }
    // The real chip trips on a conversion, so its registers show the cause.
    if ((tripped & (status::ov | status::uv | status::pf)) != 0) {
        converters_.convert_cells(inputs);
    }
    if (!straps_.afe && protections_.wants_powerdown()) {
        mode_ = Mode::powerdown;
    }
}

Time Chip::watchdog_due() const {
    const bool running = (ram_.conf & conf::enwdt) != 0 && !ram_.watchdog_overflowed && straps_.afe &&
                         (mode_ == Mode::normal || mode_ == Mode::idle);
    return running ? ram_.watchdog_fed + longest_watchdog / (1U << ram_.rststat) : never;
}

void Chip::run_watchdog() {
    if (now() < watchdog_due()) {
        return;
    }
    ram_.watchdog_overflowed = true;
    ram_.balance = 0;
    if (options_.watchdog_resets_conf) {
        ram_.conf = conf::after_reset;
    }
    note_trip();
    raise(flag::wdt);
}

void Chip::run_balancing(const Inputs& inputs) {
    if (now() >= ram_.balance_until) {
        ram_.balance = 0;
    }
    if (ram_.balance == 0) {
        ram_.balance_until = never;
    }
    const bool allowed = !settings_.host_balances && mode_ == Mode::normal &&
                         (protections_.status() & (status::any_temperature | status::pf)) == 0;
    ram_.own_balance = 0;
    for (int input = 0; input < input_count; ++input) {
        const bool high =
            allowed && input < settings_.cell_count && inputs.cell_v.at(input) > settings_.balance_v;
        if (ram_.own_balance_delays.at(input).expired(high, now(), own_balance_delay)) {
            ram_.own_balance |= 1U << input;
        }
    }
}

unsigned Chip::bleeding_cells() const {
    if (mode_ != Mode::normal || (protections_.status() & (status::any_temperature | status::pf)) != 0) {
        return 0;
    }
    return settings_.host_balances ? ram_.balance : ram_.own_balance;
}

int Chip::balancing() const {
    return std::popcount(settings_.host_balances ? ram_.balance : ram_.own_balance);
}

unsigned Chip::fets() const {
    if ((mode_ != Mode::normal && mode_ != Mode::idle) || ram_.watchdog_overflowed) {
        return 0;
    }
    const auto passed = [&](unsigned conf_bit, bool ctl_cuts, unsigned fet) {
        return (ram_.conf & conf_bit) != 0 && (straps_.ctl || !ctl_cuts) ? fet : 0;
    };
    return protections_.allowed_fets(settings_) &
           (passed(conf::chgmos, settings_.ctl_cuts_charge, status::chg_fet) |
            passed(conf::pchmos, settings_.ctl_cuts_charge, status::pchg_fet) |
            passed(conf::dsgmos, settings_.ctl_cuts_discharge, status::dsg_fet));
}

void Chip::drive(Drive& drive) const {
    const unsigned on = fets();
    drive.charge_fet = drive.charge_fet && (on & status::chg_fet) != 0;
    drive.discharge_fet = drive.discharge_fet && (on & status::dsg_fet) != 0;
    drive.precharge_a += (on & status::pchg_fet) != 0 ? precharge_a : 0;
    const unsigned bleeding = bleeding_cells();
    for (int cell = 1; cell <= world().cell_count(); ++cell) {
        if ((bleeding & (1U << (cell - 1))) != 0) {
            drive.bleed_a.at(cell - 1) += balance_duty * world().cell_v(cell) / bleed_ohms_;
        }
    }
}

Time Chip::next_event() const {
    Time next =
        std::min({protections_.next_event(now()), eeprom_.next_event(now()), ram_.wake.next_event(now()),
                  watchdog_due(), ram_.balance_until, mode_ == Mode::warm_up ? warm_at_ : never});
    for (const Delay& delay : ram_.own_balance_delays) {
        next = std::min(next, delay.next_event(now()));
    }
    return next;
}

Time Chip::next_pin_change() const {
    return std::min(next_event(), converters_.next_conversion());
}

void Chip::reset() {
    restart(false);
}

void Chip::restart(bool needs_charger, bool load_eeprom) {
    ++resets_;
    if (load_eeprom) {
        settings_ = Settings(eeprom_.load());
    }
    ram_ = {};
    converters_ = Converters(world());
    protections_ = Protections();
    alarm_due_ = false;
    mode_ = Mode::unactivated;
    if (!needs_charger) {
        warm_up();
    }
}

void Chip::warm_up() {
    mode_ = Mode::warm_up;
    warm_at_ = now() + options_.warm_up;
    ram_.wake.stop();
    protections_ = Protections(warm_at_ + pf_blind_time);
}

void Chip::wake(bool set_flag) {
    if (mode_ == Mode::sleep) {
        ram_.watchdog_fed = now();
    }
    mode_ = Mode::normal;
    ram_.conf &= ~(conf::idle | conf::sleep);
    ram_.flags |= set_flag ? flag::wake : 0;
    ram_.wake.stop();
}

/// True when the chip was asleep.
bool Chip::wake_by_start() {
    const bool asleep = stretches_clock();
    if (asleep) {
        wake(options_.start_sets_wake_flag);
    }
    return asleep;
}

} // namespace bms::sim::sh367309
