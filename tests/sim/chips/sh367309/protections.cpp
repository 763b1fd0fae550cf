// SPDX-License-Identifier: GPL-2.0-only
#include "sim/chips/sh367309/protections.hpp"

#include <algorithm>
#include <span>

#include "sim/chips/sh367309/converters.hpp"

namespace bms::sim::sh367309 {
namespace {

// Section 15.1.
constexpr Time voltage_release_delay = 2 * vadc_cycle;
constexpr Time direction_delay = 2 * vadc_cycle;
constexpr Time temperature_delay = 2s;
constexpr Time charger_release_delay = 500ms;
constexpr Time l0v_delay = 10 * vadc_cycle;
constexpr Time precharge_delay = 1s;
constexpr Time powerdown_delay = 10s;
constexpr double powerdown_below_uv_v = 0.2;
constexpr Time charger_back_delay = 100ms; // section 8.3
constexpr Time forced_on_hold = 10ms;      // section 10.2

/// A cell must first be converted, so its limits act a cycle later than their setting.
constexpr Time converted(Time delay) {
    return delay + vadc_cycle;
}

} // namespace

bool Protections::follow(Timer timer, bool state, Condition enter, Condition leave) {
    if (!expired(timer, state ? leave : enter)) {
        return state;
    }
    // The way back may be open at once.
    timers_[timer].stop();
    expired(timer, state ? enter : leave);
    return !state;
}

void Protections::guard(Timer timer, unsigned bit, Condition trip, Condition release) {
    status_ = follow(timer, any(bit), trip, release) ? status_ | bit : status_ & ~bit;
}

unsigned Protections::update(Time now, const Settings& settings, const Inputs& inputs, bool only_current) {
    now_ = now;
    const unsigned before = status_;
    watch_current(settings, inputs);
    if (!only_current && !any(status::pf)) {
        watch_cells(settings, inputs);
        watch_temperatures(settings, inputs);
        watch_direction(settings, inputs);
    }
    return status_ & ~before & ~(status::chging | status::dsging);
}

void Protections::watch_current(const Settings& settings, const Inputs& inputs) {
    const auto recover = [&](Timer timer, unsigned bits) {
        if (expired(timer, {settings.ocra && any(bits), settings.self_recovery})) {
            status_ &= ~bits;
            timers_[timer].stop();
        }
    };
    // A trip cuts the current, which brings another update that starts these timers.
    recover(discharge_recovery, status::any_discharge_current);
    recover(charge_recovery, status::occ);

    const Condition load_gone{!inputs.load, settings.load_release};
    guard(ocd1, status::ocd1, {-inputs.shunt_v > settings.ocd1.volts, settings.ocd1.delay}, load_gone);
    guard(ocd2, status::ocd2, {-inputs.shunt_v > settings.ocd2.volts, settings.ocd2.delay}, load_gone);
    guard(sc, status::sc, {-inputs.shunt_v > settings.sc.volts, settings.sc.delay}, load_gone);
    guard(occ, status::occ, {inputs.shunt_v > settings.occ.volts, settings.occ.delay},
          {!inputs.charger, charger_release_delay});
}

void Protections::watch_cells(const Settings& settings, const Inputs& inputs) {
    const auto [lowest_v, highest_v] =
        std::ranges::minmax(std::span(inputs.cell_v).first(static_cast<std::size_t>(settings.cell_count)));

    guard(ov, status::ov, {highest_v > settings.ov.volts, converted(settings.ov.delay)},
          {highest_v < settings.ov_release_v, voltage_release_delay});
    guard(uv, status::uv, {lowest_v < settings.uv.volts, converted(settings.uv.delay)},
          {lowest_v > settings.uv_release_v && !(settings.euvr && inputs.load), voltage_release_delay});

    const bool pf_armed = !settings.dis_pf && now_ >= sees_pf_from_;
    guard(pf, status::pf,
          {pf_armed && (highest_v > settings.pf.volts || inputs.wire_open), converted(settings.pf.delay)},
          {});

    const bool too_low = settings.e0vb && lowest_v < settings.l0v_v;
    guard(l0v, status::l0v, {too_low, l0v_delay}, {!too_low, voltage_release_delay});

    const bool needs_precharge = settings.enpch && any(status::uv) && lowest_v < settings.precharge_v;
    precharging_ = follow(precharge, precharging_, {needs_precharge, precharge_delay},
                          {!needs_precharge, 2 * vadc_cycle});
    charger_back_ = expired(charger_back, {any(status::uv) && inputs.charger, charger_back_delay});
    powerdown_ = expired(
        powerdown, {any(status::uv) && !inputs.charger && lowest_v < settings.uv.volts - powerdown_below_uv_v,
                    powerdown_delay});
}

void Protections::watch_temperatures(const Settings& settings, const Inputs& inputs) {
    const auto [least, most] = std::ranges::minmax(inputs.divider);
    const double hottest = 512 * least;
    const double coldest = 512 * most;
    const auto guard_heat = [&](Timer timer, unsigned bit, TemperatureLimit limit) {
        guard(timer, bit, {hottest < limit.trip, temperature_delay},
              {hottest > limit.release, temperature_delay});
    };
    const auto guard_cold = [&](Timer timer, unsigned bit, TemperatureLimit limit) {
        guard(timer, bit, {coldest > limit.trip, temperature_delay},
              {coldest < limit.release, temperature_delay});
    };
    guard_heat(otc, status::otc, settings.otc);
    guard_heat(otd, status::otd, settings.otd);
    guard_cold(utc, status::utc, settings.utc);
    guard_cold(utd, status::utd, settings.utd);
}

void Protections::watch_direction(const Settings& settings, const Inputs& inputs) {
    const bool in = inputs.shunt_v >= settings.direction_v;
    const bool out = -inputs.shunt_v >= settings.direction_v;
    guard(charging, status::chging, {in, direction_delay}, {!in, vadc_cycle});
    guard(discharging, status::dsging, {out, direction_delay}, {!out, vadc_cycle});

    // ENMOS spares the charge FET's body diode a discharge current.
    const bool heavy = expired(heavy_load, {-inputs.shunt_v > settings.ocd1.volts, settings.mosfet_on});
    const bool force = settings.enmos && (heavy || any(status::dsging));
    forced_on_ = follow(forced_on, forced_on_, {force, {}}, {!force, forced_on_hold});
}

void Protections::switch_off() {
    const unsigned kept = status_ & status::pf;
    *this = Protections(sees_pf_from_);
    status_ = kept;
}

void Protections::release_overcurrent() {
    for (const auto& [timer, bit] :
         {std::pair{ocd1, status::ocd1}, {ocd2, status::ocd2}, {sc, status::sc}, {occ, status::occ}}) {
        if (any(bit)) {
            status_ &= ~bit;
            timers_[timer].stop();
        }
    }
}

unsigned Protections::allowed_fets(const Settings& settings) const {
    if (any(status::pf)) {
        return 0;
    }
    const bool both_cut = settings.ocpm && any(status::any_current);
    const bool path_in_closed = both_cut || any(status::occ | status::l0v);
    const bool cells_refuse = any(status::ov | status::otc | status::utc);
    const bool waits_for_charger = settings.uv_op && any(status::uv) && !charger_back_;

    unsigned fets = 0;
    if (!both_cut && !any(status::uv | status::any_discharge_current | status::otd | status::utd)) {
        fets |= status::dsg_fet;
    }
    if (precharging_) {
        fets |= path_in_closed || cells_refuse ? 0 : status::pchg_fet;
    } else if (!path_in_closed && !waits_for_charger && (!cells_refuse || forced_on_)) {
        fets |= status::chg_fet;
    }
    return fets;
}

bool Protections::calm() const {
    return !any(~(status::chging | status::dsging)) &&
           std::ranges::none_of(std::span(timers_).first(discharge_recovery), &Delay::running);
}

Time Protections::next_event(Time now) const {
    Time next = sees_pf_from_ > now ? sees_pf_from_ : never;
    for (const Delay& timer : timers_) {
        next = std::min(next, timer.next_event(now));
    }
    return next;
}

} // namespace bms::sim::sh367309
