// SPDX-License-Identifier: GPL-2.0-only
#include "sim/chips/jw-common/keys.hpp"
#include "sim/chips/jw331x/protector.hpp"

namespace bms::sim::jw331x {
namespace {

constexpr Window jw3313_charge_window{0.206, 0.236, 0.754, 0.815};
constexpr Window jw3313_discharge_window{0.120, 0.157, 0.815, 0.926};
constexpr Time jw3313_temperature_delay = 2s;
constexpr Time voltage_delay = 1s;
constexpr Time jw3313_release_delay = 60ms;

/// Above this across the shunt, the pack counts as discharging.
constexpr double discharging_v = 0.003;
constexpr Time discharge_release_delay = 400us;

class Jw3313 final : public Protector {
public:
    explicit Jw3313(const Socket& socket) : Protector(socket, jw3313_variants) {}

    bool set(std::string_view key, std::string_view value) override {
        if (key == "protector_die") {
            die_c_ = parse_quantity(value, "C", -100, 300);
            return true;
        }
        OptionSetter setter(key, value);
        setter.offer("dead_cell", dead_cell_blocks_, {"charges", "blocks"});
        return setter.matched() || Protector::set(key, value);
    }

private:
    [[nodiscard]] bool overcurrent_stops_charge() const override { return false; }

    void protect(const Inputs& inputs) override {
        if (!check_supply(1.4, 1.6)) {
            return;
        }
        const bool dead = dead_cell_blocks_ && inputs.lowest_v < 0.9;
        apply(dead_cell, {dead}, {!dead});
        if (!in(asleep)) {
            protect_awake(inputs);
        }
        const bool was_asleep = in(asleep);
        apply(asleep, {in(undervoltage) && !inputs.charger, 10s}, {inputs.charger, jw3313_release_delay});
        if (was_asleep && !in(asleep)) {
            protect_awake(inputs);
        }
    }

    void protect_awake(const Inputs& inputs) {
        check_cells(inputs);
        check_discharge_current(inputs, variant().overcurrent1_delay, jw3313_release_delay);
        apply(charge_overcurrent, {-inputs.sense_v >= variant().charge_overcurrent_v, 10ms},
              {!inputs.charger, 2s});
        check_temperature(inputs);
        // The datasheet gives no figure for this delay.
        check_wires(inputs, 1, voltage_delay, voltage_period);
        apply(overheated, {die_c_ >= 150}, {die_c_ <= 125});
    }

    void check_cells(const Inputs& inputs) {
        const Variant& part = variant();
        const bool drawn_down = inputs.sense_v > discharging_v && inputs.highest_v < part.overvoltage_v;
        apply(overvoltage, {inputs.highest_v >= part.overvoltage_v, voltage_delay, voltage_period},
              {drawn_down || inputs.highest_v <= part.overvoltage_release_v,
               drawn_down ? discharge_release_delay : jw3313_release_delay});

        const bool rested = !inputs.load && inputs.lowest_v >= part.undervoltage_release_v;
        const bool charged = inputs.charger && inputs.lowest_v > part.undervoltage_v;
        apply(undervoltage, {inputs.lowest_v <= part.undervoltage_v, voltage_delay, voltage_period},
              {rested || charged, jw3313_release_delay});
    }

    void check_temperature(const Inputs& inputs) {
        const double level = jw3313_ts_v(world().sensor_ohms(1));
        const bool discharging = inputs.sense_v > discharging_v;
        const auto slowly = [](bool condition) {
            return Rule{condition, jw3313_temperature_delay, temperature_period};
        };

        apply(charge_temperature, slowly(!discharging && jw3313_charge_window.left_by(level)),
              discharging ? Rule{true, discharge_release_delay}
                          : slowly(jw3313_charge_window.regained_by(level)));
        apply(discharge_temperature,
              slowly((discharging || in(charge_temperature)) && jw3313_discharge_window.left_by(level)),
              slowly(!inputs.load && jw3313_discharge_window.regained_by(level)));
    }

    double die_c_ = 25;
    bool dead_cell_blocks_ = false;
};

const Registration jw3313_registration{
    {compatibles_of(jw3313_variants), [](const Node&) { return 3; },
     [](const Socket& socket) -> std::unique_ptr<Device> { return std::make_unique<Jw3313>(socket); }}};

} // namespace
} // namespace bms::sim::jw331x
