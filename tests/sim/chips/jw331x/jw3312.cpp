// SPDX-License-Identifier: GPL-2.0-only
#include <bit>

#include "sim/chips/jw331x/protector.hpp"
#include "sim/value.hpp"

namespace bms::sim::jw331x {
namespace {

constexpr Window jw3312_charge_window{0.2938, 0.2938 + 0.0355, 0.7318 - 0.0458, 0.7318};
constexpr Window jw3312_discharge_window{0.1822, 0.1822 + 0.05, 0.8714 - 0.062, 0.8714};
constexpr Time jw3312_temperature_delay = 4s;

/// Beyond this across the shunt, the pack counts as charging or discharging.
constexpr double state_v = 0.004;

constexpr Time balance_period = 500ms;
constexpr double balance_allowance_v = 0.04;
constexpr double bleed_ohms = 47;
constexpr double bleed_duty = 0.4;

Time capacitor_delay(double farads) {
    return from_seconds(50e6 * farads);
}

Time delay_in_tree(const Node& node, std::string_view property) {
    return capacitor_delay(node.u32(property).value_or(20'000) * 1e-12);
}

/// A shorted or open pin gives the middle of the datasheet's range.
Time parse_delay_pin(std::string_view value) {
    if (value == "short" || value == "open") {
        return value == "short" ? 114ms : 50ms;
    }
    return capacitor_delay(parse_quantity(value, "F", 0, 1e-6));
}

class Jw3312 final : public Protector {
public:
    explicit Jw3312(const Socket& socket)
        : Protector(socket, jw3312_variants),
          overvoltage_delay_(delay_in_tree(socket.node, "joulwatt,ovt-picofarads")),
          undervoltage_delay_(delay_in_tree(socket.node, "joulwatt,uvt-picofarads")),
          overcurrent_delay_(delay_in_tree(socket.node, "joulwatt,doit-picofarads")) {}

    [[nodiscard]] Time next_event() const override {
        return std::min(Protector::next_event(), bleed_kept_until_ > now() ? bleed_kept_until_ : never);
    }

    [[nodiscard]] int balancing() const override { return std::popcount(bleed_mask_); }

    void drive(Drive& drive) const override {
        Protector::drive(drive);
        for (int cell = 1; cell <= world().cell_count(); ++cell) {
            if ((bleed_mask_ >> (cell - 1) & 1) != 0) {
                drive.bleed_a.at(cell - 1) += world().cell_v(cell) / bleed_ohms * bleed_duty;
            }
        }
    }

    bool set(std::string_view key, std::string_view value) override {
        if (key == "protector_ovt") {
            overvoltage_delay_ = parse_delay_pin(value);
        } else if (key == "protector_uvt") {
            undervoltage_delay_ = parse_delay_pin(value);
        } else if (key == "protector_doit") {
            overcurrent_delay_ = parse_delay_pin(value);
        } else {
            return Protector::set(key, value);
        }
        return true;
    }

private:
    [[nodiscard]] bool overcurrent_stops_charge() const override { return true; }

    void protect(const Inputs& inputs) override {
        if (check_supply(4.5, 4.8)) {
            check_cells(inputs);
            check_discharge_current(inputs, overcurrent_delay_, {});
            const double limit_v = variant().charge_overcurrent_v;
            apply(charge_overcurrent, {limit_v > 0 && -inputs.sense_v >= limit_v, 1s}, {!inputs.charger});
            check_temperature(inputs);
            check_wires(inputs, 0, {}, 2s);
        }
        balance(inputs);
    }

    /// In sleep the chip looks a quarter as often.
    [[nodiscard]] Time paced(Time period) const { return in(asleep) ? 4 * period : period; }

    void check_cells(const Inputs& inputs) {
        const Variant& part = variant();
        const bool charging = inputs.sense_v < -state_v;
        const bool discharging = inputs.sense_v > state_v;
        const Time period = paced(voltage_period);

        const bool fallen = inputs.highest_v <= part.overvoltage_release_v ||
                            (discharging && inputs.highest_v < part.overvoltage_v);
        apply(overvoltage, {inputs.highest_v >= part.overvoltage_v, overvoltage_delay_, period},
              {fallen, {}, period});

        const bool risen = inputs.lowest_v >= part.undervoltage_release_v ||
                           (charging && inputs.lowest_v > part.undervoltage_v);
        apply(undervoltage, {inputs.lowest_v <= part.undervoltage_v, undervoltage_delay_, period},
              {risen && (!inputs.load || charging), {}, period});
        apply(asleep, {in(undervoltage) && !charging}, {!in(undervoltage) || charging});
        apply(dead_cell, {inputs.lowest_v < 0.9, 1ms}, {inputs.lowest_v >= 0.9});
    }

    void check_temperature(const Inputs& inputs) {
        const double level = jw3312_ts_share(world().sensor_ohms(1));
        const bool discharging = inputs.sense_v > state_v;
        const Time period = paced(temperature_period);
        apply(charge_temperature,
              {!discharging && jw3312_charge_window.left_by(level), jw3312_temperature_delay, period},
              {discharging || jw3312_charge_window.regained_by(level), {}, discharging ? Time{} : period});
        apply(discharge_temperature,
              {discharging && jw3312_discharge_window.left_by(level), jw3312_temperature_delay, period},
              {jw3312_discharge_window.regained_by(level), {}, period});
    }

    void balance(const Inputs& inputs) {
        if (in(asleep) || in(open_wire) || in(charge_temperature) || in(discharge_temperature) ||
            in(shutdown)) {
            bleed_mask_ = 0;
            return;
        }
        if (now() < bleed_kept_until_) {
            return;
        }
        // The second level is not listed for any part. This is the highest of the three on offer.
        const bool all_high = inputs.lowest_v > variant().overvoltage_v;
        unsigned mask = 0;
        for (int cell = 1; cell <= world().cell_count(); ++cell) {
            const double volts = world().sensed_cell_v(cell);
            if (all_high || (volts > variant().balance_v && volts > inputs.lowest_v + balance_allowance_v)) {
                mask |= 1U << (cell - 1);
            }
        }
        if (mask != bleed_mask_) {
            bleed_mask_ = mask;
            bleed_kept_until_ = now() + balance_period;
        }
    }

    Time overvoltage_delay_;
    Time undervoltage_delay_;
    Time overcurrent_delay_;
    unsigned bleed_mask_ = 0;
    Time bleed_kept_until_{};
};

const Registration jw3312_registration{
    {compatibles_of(jw3312_variants),
     [](const Node& node) {
         return static_cast<int>(std::clamp(node.u32("cell-count").value_or(5), 3U, 5U));
     },
     [](const Socket& socket) -> std::unique_ptr<Device> { return std::make_unique<Jw3312>(socket); }}};

} // namespace
} // namespace bms::sim::jw331x
