// SPDX-License-Identifier: GPL-2.0-only
#include "sim/chips/jw331x/protector.hpp"

#include "sim/chips/jw-common/keys.hpp"

namespace bms::sim::jw331x {
namespace {

const Variant& find_variant(const Node& node, std::span<const Variant> variants) {
    for (const std::string& compatible : node.strings("compatible")) {
        if (const auto found = std::ranges::find(variants, compatible, &Variant::compatible);
            found != variants.end()) {
            return *found;
        }
    }
    return variants.front();
}

} // namespace

std::vector<std::string> compatibles_of(std::span<const Variant> variants) {
    std::vector<std::string> compatibles;
    for (const Variant& variant : variants) {
        compatibles.emplace_back(variant.compatible);
    }
    return compatibles;
}

bool Status::holds(Time now, const Rule& rule) {
    if (!timer_.running() || rule.period == Time{}) {
        until_look_ = rule.period == Time{} ? Time{} : (rule.period - now % rule.period) % rule.period;
        // One look cannot both trip and release.
        until_look_ = now == changed_at_ && until_look_ == Time{} ? rule.period : until_look_;
    }
    return timer_.expired(rule.condition, now, until_look_ + rule.delay);
}

bool Status::update(Time now, const Rule& begin, const Rule& end) {
    if (!holds(now, active_ ? end : begin)) {
        return false;
    }
    active_ = !active_;
    changed_at_ = now;
    timer_.stop();
    holds(now, active_ ? end : begin);
    return active_;
}

Protector::Protector(const Socket& socket, std::span<const Variant> variants)
    : Device(socket), variant_(find_variant(socket.node, variants)),
      listed_release_v_(variant_.overvoltage_release_v), co_(socket.gpio_pin("co-gpios")),
      do_(socket.gpio_pin("do-gpios")) {}

void Protector::update() {
    Inputs inputs{world().sensed_cell_v(1), world().sensed_cell_v(1), -world().sensed_shunt_v(),
                  world().load_present(), world().charger_present() || world().drive().charger_v > 0};
    for (int cell = 2; cell <= world().cell_count(); ++cell) {
        inputs.lowest_v = std::min(inputs.lowest_v, world().sensed_cell_v(cell));
        inputs.highest_v = std::max(inputs.highest_v, world().sensed_cell_v(cell));
    }
    protect(inputs);
    co_.drive((charge_conducts() != (now() < co_glitch_until_)) != co_.active_low());
    do_.drive((discharge_conducts() != (now() < do_glitch_until_)) != do_.active_low());
}

void Protector::apply(Name name, const Rule& begin, const Rule& end) {
    if (statuses_.at(name).update(now(), begin, end) && name != asleep) {
        note_trip();
    }
}

bool Protector::check_supply(double off_v, double on_v) {
    // The supply's filter carries the chip through a short circuit, which it could not stop otherwise.
    const Time hold_up = -world().sensed_shunt_v() >= variant_.short_circuit_v ? 1ms : 0ms;
    apply(shutdown, {world().pack_v() < off_v, hold_up}, {world().pack_v() > on_v});
    if (in(shutdown)) {
        const Status kept = statuses_[shutdown];
        statuses_ = {};
        statuses_[shutdown] = kept;
    }
    return !in(shutdown);
}

void Protector::check_discharge_current(const Inputs& inputs, Time level1_delay, Time release_delay) {
    const Rule load_removed{!inputs.load, release_delay};
    apply(overcurrent1, {inputs.sense_v >= variant_.overcurrent1_v, level1_delay}, load_removed);
    apply(overcurrent2, {inputs.sense_v >= variant_.overcurrent2_v, level1_delay / 10}, load_removed);
    apply(short_circuit, {inputs.sense_v >= variant_.short_circuit_v, 300us}, load_removed);
}

void Protector::check_wires(const Inputs& inputs, int lowest_wire, Time delay, Time period) {
    bool open = false;
    for (int wire = lowest_wire; wire <= world().cell_count(); ++wire) {
        open = open || world().wire_open(wire);
    }
    apply(open_wire, {open, delay, period},
          {!open && !(wire_needs_load_removed_ && inputs.load), {}, period});
}

bool Protector::both_off() const {
    return in(charge_overcurrent) || in(discharge_temperature) || in(open_wire) || in(overheated) ||
           in(shutdown);
}

bool Protector::charge_conducts() const {
    return !both_off() && !in(overvoltage) && !in(charge_temperature) && !in(dead_cell) &&
           !(in_overcurrent() && overcurrent_stops_charge());
}

Time Protector::next_event() const {
    Soonest soonest(now());
    for (const Status& status : statuses_) {
        soonest.add(status.timer());
    }
    soonest.add(co_glitch_until_);
    soonest.add(do_glitch_until_);
    return soonest.time();
}

void Protector::drive(Drive& drive) const {
    drive.charge_fet = drive.charge_fet && charge_conducts();
    drive.discharge_fet = drive.discharge_fet && discharge_conducts();
}

bool Protector::set(std::string_view key, std::string_view value) {
    if (key == "protector_glitch") {
        parse_choice(value, {"co", "do", "both"});
        co_glitch_until_ = value != "do" ? now() + glitch_time_ : co_glitch_until_;
        do_glitch_until_ = value != "co" ? now() + glitch_time_ : do_glitch_until_;
        return true;
    }
    if (key == "protector_glitch_time") {
        glitch_time_ = from_seconds(parse_quantity(value, "s", 1e-6, 1e6));
        return true;
    }
    if (key == "option.ady_release") {
        const bool by_features = parse_choice(value, {"listed", "features"}) == 1;
        variant_.overvoltage_release_v =
            by_features && variant_.compatible.ends_with("-ady") ? 4.10 : listed_release_v_;
        return true;
    }
    OptionSetter setter(key, value);
    setter.offer("wire_release", wire_needs_load_removed_, {"reconnect", "load_removed"});
    return setter.matched();
}

std::optional<double> Protector::get(std::string_view key) const {
    constexpr std::string_view stem = "protector_";
    if (!key.starts_with(stem)) {
        return std::nullopt;
    }
    return look_up(key.substr(stem.size()),
                   {{"overvoltage_uv", in_micro(variant_.overvoltage_v)},
                    {"overvoltage_release_uv", in_micro(variant_.overvoltage_release_v)},
                    {"undervoltage_uv", in_micro(variant_.undervoltage_v)},
                    {"undervoltage_release_uv", in_micro(variant_.undervoltage_release_v)},
                    {"balance_uv", in_micro(variant_.balance_v)},
                    {"charge_overcurrent_uv", in_micro(variant_.charge_overcurrent_v)},
                    {"overcurrent1_uv", in_micro(variant_.overcurrent1_v)},
                    {"overcurrent2_uv", in_micro(variant_.overcurrent2_v)},
                    {"short_circuit_uv", in_micro(variant_.short_circuit_v)},
                    {"overvoltage", in(overvoltage)},
                    {"undervoltage", in(undervoltage)},
                    {"overcurrent", in_overcurrent()},
                    {"charge_overcurrent", in(charge_overcurrent)},
                    {"charge_temperature", in(charge_temperature)},
                    {"discharge_temperature", in(discharge_temperature)},
                    {"open_wire", in(open_wire)},
                    {"dead_cell", in(dead_cell)},
                    {"overheated", in(overheated)},
                    {"shutdown", in(shutdown)},
                    {"asleep", in(asleep)}});
}

} // namespace bms::sim::jw331x
