// SPDX-License-Identifier: GPL-2.0-only
#include "sim/chips/jw3902/charger.hpp"

#include <bit>
#include <limits>

namespace bms::sim::jw3902 {
namespace {

constexpr Time balance_time = 1s;
constexpr double ramp_step_a = 0.05;
constexpr Time ramp_step_time = 2ms;
constexpr double full_share = 0.97;

// The board's parts, and what the datasheet leaves unsaid.
constexpr double bleed_ohms = 8 + 39;
constexpr double efficiency = 0.9;
constexpr double hot_current_share = 0.5;

double battery_limit(const Node& node, std::string_view property) {
    const Node* battery = node.follow("monitored-battery");
    const auto micro = battery != nullptr ? battery->u32(property) : std::nullopt;
    return micro ? *micro / 1e6 : std::numeric_limits<double>::infinity();
}

int count_cells(const Node& node) {
    return static_cast<int>(std::clamp(node.u32("cell-count").value_or(2), 2U, 3U));
}

const Registration registration{
    {{"joulwatt,jw3902"}, count_cells, [](const Socket& socket) -> std::unique_ptr<Device> {
         return std::make_unique<Charger>(socket);
     }}};

} // namespace

Charger::Charger(const Socket& socket)
    : Device(socket), en_pin_(socket.gpio_pin("enable-gpios")), int_pin_(socket.interrupt_pin()),
      battery_max_v_(battery_limit(socket.node, "constant-charge-voltage-max-microvolt")),
      battery_max_a_(battery_limit(socket.node, "constant-charge-current-max-microamp")), en_(en_level()),
      updated_at_(socket.now), bal_pin_(socket.world.cell_count() == 2) {
    int_pin_.drive(true);
}

void Charger::reset() {
    account_for(now() - updated_at_);
    state_ = {};
    ++record_.reverts;
}

void Charger::update() {
    account_for(now() - updated_at_);
    update_supply();
    update_input();
    update_balance();
    update_faults();
    update_timers();
    update_charge();
    output_a_ = world().charger_a();
}

/// Nothing has changed in the chip since the last update.
void Charger::account_for(Time span) {
    updated_at_ = now();
    if (span == Time{}) {
        return;
    }
    if (timer_runs()) {
        state_.timer += span / timer_slowdown();
        state_.trickle_timer += state_.trickle ? span / timer_slowdown() : Time{};
    }
    const bool flowed = output_a_ > 0;
    const bool at_defaults = flowed && !(state_.voltage_written && state_.current_written);
    record_.default_stretch = at_defaults ? record_.default_stretch + span : Time{};
    record_.longest_default_stretch = std::max(record_.longest_default_stretch, record_.default_stretch);
    if (at_defaults) {
        record_.at_defaults += span;
        record_.default_ah += output_a_ * to_seconds(span) / 3600;
    }
    if (flowed) {
        record_.charging += span;
    }
    if (flowed && (registers().charge_v() > battery_max_v_ || registers().charge_a() > battery_max_a_)) {
        record_.in_excess += span;
    }
}

bool Charger::en_level() const {
    if (!en_pin_.wired()) {
        return true;
    }
    // A line that is active low goes through an inverter.
    const std::optional<bool> level = en_pin_.host_level();
    return level && *level != en_pin_.active_low();
}

void Charger::update_supply() {
    const bool was_powered = powered();
    if (en_level() && !en_) {
        en_rose_at_ = now();
    }
    en_ = en_level();
    above_uvlo_ = latch(above_uvlo_, world().input_v() > 3.65, world().input_v() < 3.55);
    battery_present_ = latch(battery_present_, world().pack_v() > 3.65, world().pack_v() < 3.55);
    if (powered() && !was_powered) {
        ready_at_ = now() + 1ms;
        if (!options_.shutdown_keeps) {
            state_ = {};
        }
    }
}

void Charger::update_input() {
    const bool present = state_.presence.expired(above_uvlo_, now(), 256ms);
    if (present != state_.vin_present) {
        state_.vin_present = present;
        if (!present) {
            revert_for_unplug();
            ++record_.reverts;
        }
        if (present || !options_.silent_unplug) {
            raise(vin_int);
        }
    }
    set_fault(vin_ovp, latch(has_fault(vin_ovp), world().input_v() > 6.5, world().input_v() < 6.2));
    state_.acok = state_.adapter.expired(present && !has_fault(vin_ovp), now(), 30ms);
}

void Charger::update_balance() {
    std::uint8_t& reg03 = state_.registers.bytes[3];
    if (!bal_pin_ || registers().three_cells() || registers().balance_mode() == BalanceMode::off) {
        reg03 &= 0xF0;
    }
    for (int bat = 0; bat < 2; ++bat) {
        if (world().sensed_cell_v(cell_of_switch(bat)) < 3.0) {
            reg03 &= static_cast<std::uint8_t>(~(4U << bat));
        }
    }

    if (!in_charge_mode() || registers().balance_mode() != BalanceMode::automatic ||
        has_fault(ntc_fault | tj_otp)) {
        state_.auto_bleed = 0;
    } else if (now() >= state_.bleed_until) {
        const double lower_v = world().sensed_cell_v(1);
        const double upper_v = world().sensed_cell_v(2);
        state_.auto_bleed = 0;
        if (std::max(lower_v, upper_v) > registers().balance_start_v() &&
            std::abs(lower_v - upper_v) > registers().balance_difference_v()) {
            state_.auto_bleed = lower_v > upper_v ? 1 : 2;
            state_.bleed_until = now() + balance_time;
        }
    }
}

unsigned Charger::bleed_mask() const {
    if (registers().balance_mode() != BalanceMode::host) {
        return state_.auto_bleed;
    }
    if (!powered() || has_fault(ntc_fault | tj_otp) ||
        (options_.balance_needs_charge_mode && !in_charge_mode())) {
        return 0;
    }
    return registers().field(3, 2, 2) << (cell_of_switch(0) - 1) | registers().field(3, 3, 3)
                                                                       << (cell_of_switch(1) - 1);
}

void Charger::update_faults() {
    const bool active = in_charge_mode();
    const double shutdown_c = registers().regulation_c() + 20;
    set_fault(tj_otp, active && latch(has_fault(tj_otp), die_c_ > shutdown_c, die_c_ < shutdown_c - 20));

    const double share = ntc_share(world().sensor_ohms(1));
    const NtcLimit hot = registers().hot();
    const NtcLimit cold = registers().cold();
    state_.too_hot = active && latch(state_.too_hot, share < hot.trip, hot.release < share);
    state_.too_cold = active && latch(state_.too_cold, cold.trip < share, share < cold.release);
    set_fault(ntc_fault, state_.too_hot || state_.too_cold);

    const double target_v = registers().charge_v();
    state_.pack_high =
        active && latch(state_.pack_high, 1.04 * target_v < bat_v(), bat_v() < 1.02 * target_v);

    // The cell's voltage drops as soon as the current stops, and is next looked at a balance time later.
    const bool balance_on = active && registers().balance_mode() != BalanceMode::off;
    const bool beyond =
        std::max(world().sensed_cell_v(1), world().sensed_cell_v(2)) > registers().charge_stop_v();
    const bool stops = beyond && (options_.charge_stop_always || bleed_mask() != 0);
    if (stops && !state_.cell_high) {
        state_.cell_high_until = now() + balance_time;
    }
    state_.cell_high =
        balance_on && latch(state_.cell_high, stops, !beyond && now() >= state_.cell_high_until);
    set_fault(bat_ovp, state_.pack_high || state_.cell_high);
}

bool Charger::wants_to_charge() const {
    return in_charge_mode() && registers().charge_enabled() && registers().charge_a() > 0;
}

bool Charger::timer_runs() const {
    return wants_to_charge() && !state_.done && registers().safety_time() != Time{};
}

int Charger::timer_slowdown() const {
    return registers().timer_slows() && (state_.input_limited || regulates_temperature()) ? 2 : 1;
}

Time Charger::timer_left() const {
    const Time limit = registers().safety_time();
    return std::min(limit - state_.timer, state_.trickle ? limit / 5 - state_.trickle_timer : never);
}

void Charger::update_timers() {
    if (!timer_runs()) {
        state_.timer = state_.trickle_timer = {};
        set_fault(chg_fault, false);
    } else if (timer_left() <= Time{}) {
        set_fault(chg_fault, true);
    }

    if (!registers().watchdog_enabled()) {
        set_fault(wd_fault, false);
    }
    if (state_.watchdog.expired(in_charge_mode() && registers().watchdog_enabled() && !has_fault(wd_fault),
                                now(), 20s)) {
        expire_watchdog();
    }
}

void Charger::expire_watchdog() {
    state_.watchdog.stop();
    revert(lost_at_watchdog);
    if (options_.watchdog_reverts_balance) {
        revert(maybe_lost_at_watchdog);
    }
    set_fault(wd_fault, true);
    ++record_.reverts;
    ++record_.watchdog_expiries;
}

/// Behind a protector's open FET, the output capacitor charges at once.
double Charger::bat_v() const {
    return !world().drive().charge_fet && may_charge() ? registers().charge_v() : world().pack_v();
}

bool Charger::regulates_temperature() const {
    return switching() && die_c_ >= registers().regulation_c();
}

/// The most that the adapter can give the pack without sagging below the input voltage limit.
double Charger::adapter_limit_a() const {
    if (world().input_v() <= registers().input_limit_v()) {
        return 0;
    }
    return adapter_a_.value_or(std::numeric_limits<double>::infinity()) * registers().input_limit_v() *
           efficiency / registers().charge_v();
}

void Charger::update_charge() {
    const double boost_v = world().input_v() * (registers().switching_khz() > 1000 ? 1.2 : 1.1);
    const double trickle_v = std::max(registers().three_cells() ? 8.4 : 5.6, boost_v);
    // A charge begins in trickle, so the rising threshold decides.
    state_.trickle =
        latch(state_.trickle || state_.output_limit_a == 0, bat_v() < trickle_v - 0.1, trickle_v < bat_v());

    const bool near_full = bat_v() > full_share * registers().charge_v();
    const bool tapered = world().charger_a() < registers().termination_a();
    if (state_.full.expired(switching() && registers().terminates() && near_full && tapered, now(), 500ms)) {
        state_.done = true;
        raise(chg_int);
    } else if (state_.done && !(wants_to_charge() && registers().terminates())) {
        state_.done = false;
    } else if (state_.done && !near_full) {
        state_.done = false;
        raise(chg_int);
    }

    double target_a = state_.trickle ? registers().precharge_a() : registers().charge_a();
    target_a *= regulates_temperature() ? hot_current_share : 1;
    const double adapter_a = adapter_limit_a();
    ramp_to(switching() ? std::min(target_a, adapter_a) : 0);
    state_.input_limited = switching() && adapter_a < target_a && world().charger_a() >= adapter_a - 1e-9;
}

void Charger::ramp_to(double target_a) {
    if (state_.output_limit_a < target_a) {
        state_.next_ramp_step = std::min(state_.next_ramp_step, now() + ramp_step_time);
        if (now() >= state_.next_ramp_step) {
            state_.output_limit_a += ramp_step_a;
            state_.next_ramp_step = now() + ramp_step_time;
        }
    }
    if (state_.output_limit_a >= target_a) {
        state_.output_limit_a = target_a;
        state_.next_ramp_step = never;
    }
}

Charger::Phase Charger::phase() const {
    if (!may_charge()) {
        return Phase::off;
    }
    if (state_.done) {
        return Phase::done;
    }
    if (state_.trickle) {
        return Phase::trickle;
    }
    const bool tapering = world().charger_a() < world().drive().charger_a - 1e-9;
    return tapering ? Phase::constant_voltage : Phase::constant_current;
}

void Charger::set_fault(std::uint8_t fault, bool active) {
    if (active == has_fault(fault)) {
        return;
    }
    state_.faults ^= fault;
    if (!active) {
        return;
    }
    note_trip();
    if (fault != chg_fault) {
        state_.timer = state_.trickle_timer = {};
    }
    if (fault != chg_fault && fault != wd_fault) {
        raise(fault);
    } else if (options_.timers_interrupt &&
               (registers().bytes[9] & (fault == chg_fault ? chg_fault_en : wd_fault_en)) != 0) {
        pulse_int();
    }
}

void Charger::raise(std::uint8_t flag) {
    std::uint8_t& flags = state_.registers.bytes[8];
    if ((flag & ~flags & registers().bytes[9]) != 0 && powered()) {
        pulse_int();
    }
    flags |= flag;
}

void Charger::pulse_int() {
    ++record_.interrupts;
    if (!int_lost_) {
        int_pin_.pulse_low();
    }
}

void Charger::revert(const RegisterBytes& masks) {
    state_.registers.revert(masks);
    state_.voltage_written = state_.voltage_written && masks[0] == 0;
    state_.current_written = state_.current_written && masks[1] == 0;
}

void Charger::revert_for_unplug() {
    revert(lost_at_unplug);
    if (options_.unplug_reverts_rest) {
        revert(maybe_lost_at_unplug);
    }
}

Time Charger::next_event() const {
    Soonest soonest(now());
    for (const Delay* delay : {&state_.presence, &state_.adapter, &state_.watchdog, &state_.full}) {
        soonest.add(*delay);
    }
    for (const Time time : {state_.next_ramp_step, state_.bleed_until, state_.cell_high_until}) {
        soonest.add(time);
    }
    if (timer_runs()) {
        soonest.add(now() + timer_left() * timer_slowdown());
    }
    return soonest.time();
}

void Charger::drive(Drive& drive) const {
    if (may_charge()) {
        drive.charger_a = state_.output_limit_a;
        drive.charger_v = registers().charge_v();
    }
    for (int cell = 1; cell <= 2; ++cell) {
        if ((bleed_mask() >> (cell - 1) & 1) != 0) {
            drive.bleed_a.at(cell - 1) += world().cell_v(cell) / bleed_ohms;
        }
    }
}

int Charger::balancing() const {
    return std::popcount(bleed_mask());
}

} // namespace bms::sim::jw3902
