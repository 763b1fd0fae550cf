// SPDX-License-Identifier: GPL-2.0-only
#include "sim/chips/jw3370/chain.hpp"

#include <bit>

namespace bms::sim::jw3370 {
namespace {

constexpr std::size_t longest_chain = 15;

/// A tree that the driver must refuse still gives a chain that could be built.
std::vector<Wiring> read_wiring(const Node& node) {
    std::vector<const Node*> chips;
    for (const Node& child : node.children()) {
        if (child.string("status") != "disabled" && (child.has("reg") || child.has("cell-count"))) {
            chips.push_back(&child);
        }
    }
    std::ranges::stable_sort(chips, {}, [](const Node* chip) { return chip->u32("reg").value_or(0); });
    if (chips.empty()) {
        chips.push_back(&node);
    }
    chips.resize(std::min(chips.size(), longest_chain));

    std::vector<Wiring> chain;
    int cells = 0;
    int sensors = 0;
    for (const Node* chip : chips) {
        Wiring wiring{static_cast<int>(chain.size()), cells,
                      static_cast<int>(std::clamp(chip->u32("cell-count").value_or(10), 4U, 10U))};
        const std::vector<std::uint32_t> fitted = chip->cells("thermistors");
        for (std::uint32_t input = 1; input <= thermistor_count; ++input) {
            wiring.sensors.at(input - 1) = std::ranges::find(fitted, input) != fitted.end() ? ++sensors : 0;
        }
        cells += wiring.cell_count;
        chain.push_back(wiring);
    }
    return chain;
}

int count_cells(const Node& node) {
    const Wiring top = read_wiring(node).back();
    return top.cells_below + top.cell_count;
}

const Registration registration{
    {{"joulwatt,jw3370"}, count_cells, [](const Socket& socket) -> std::unique_ptr<Device> {
         return std::make_unique<Chain>(socket);
     }}};

} // namespace

Chain::Chain(const Socket& socket) : Device(socket), alarm_(socket.interrupt_pin()), updated_at_(socket.now) {
    for (const Wiring& wiring : read_wiring(socket.node)) {
        links_.push_back({Chip(socket.world, options_, wiring)});
    }
    connected_ = links_.size();
}

void Chain::update() {
    if (unprotected_) {
        unprotected_time_ += now() - updated_at_;
    }
    updated_at_ = now();

    AlarmSignal from_above;
    unsigned trip_count = 0;
    bool configured = true;
    for (std::size_t position = links_.size(); position-- > 0;) {
        Chip& chip = links_[position].chip;
        chip.update(now(), from_above);
        from_above = position == connected_ ? AlarmSignal{} : chip.alarm_signal();
        trip_count += chip.protection().trip_count();
        configured = configured && chip.configured();
    }
    if (trip_count > trip_count_) {
        note_trip();
    }
    trip_count_ = trip_count;
    unprotected_ = conducts() && !configured;
    const bool alarm = connected_ > 0 && bottom().protection().flags().alarm();
    if (alarm && !alarm_high_) {
        alarm_rose_at_ = now();
        alarm_hold_end_ = now();
    }
    alarm_high_ = alarm;
    alarm_.drive(alarm != alarm_.active_low());
}

Time Chain::next_event() const {
    Soonest soonest(now());
    for (const Link& link : links_) {
        link.chip.add_events(soonest);
    }
    return soonest.time();
}

void Chain::drive(Drive& drive) const {
    for (const Link& link : links_) {
        link.chip.drive(drive);
    }
}

bool Chain::conducts() const {
    return bottom().fets().any() || bottom().precharging() || bottom().predischarging();
}

int Chain::balancing() const {
    int cells = 0;
    for (const Link& link : links_) {
        cells += std::popcount(link.chip.balance_mask());
    }
    return cells;
}

void Chain::reset_chip(Link& link) {
    frame_.flags_shown = nullptr;
    // The host may have found it awake, and cannot know that it is no longer.
    host_sent_wake_ = host_sent_wake_ || link.chip.mode() == Mode::normal;
    link.chip.reset();
    link.host_misled = true;
    link.missed_write = true;
}

void Chain::reset() {
    for (Link& link : links_) {
        reset_chip(link);
    }
}

bool Chain::set(std::string_view key, std::string_view value) {
    const auto chips = static_cast<int>(links_.size());
    if (key == "chain") {
        connected_ = value == "all" ? chips : parse_integer(value, 0, chips);
        frame_.listeners = std::min(frame_.listeners, connected_);
        return true;
    }
    if (const auto numbered = match_numbered(key, "chip", 0, chips - 1)) {
        Link& link = links_.at(numbered->number);
        if (numbered->field == "reset") {
            if (parse_bool(value)) {
                reset_chip(link);
            }
            return true;
        }
        if (numbered->field == "die") {
            link.chip.set_die_c(parse_quantity(value, "C", -100, 300));
            return true;
        }
    }
    return options_.set(key, value) || faults_.set(key, value);
}

std::optional<double> Chain::get_numbered(std::string_view key) const {
    if (const auto chip = match_numbered(key, "chip", 0, static_cast<int>(links_.size()) - 1)) {
        return links_.at(chip->number).chip.get(chip->field);
    }
    if (const auto cell = match_numbered(key, "cell", 1, world().cell_count());
        cell && cell->field == "balancing") {
        for (const Link& link : links_) {
            const int channel = cell->number - link.chip.wiring().cell_of(0);
            if (channel < channel_count) {
                return link.chip.balance_mask() >> channel & 1;
            }
        }
    }
    return std::nullopt;
}

std::optional<double> Chain::get(std::string_view key) const {
    for (const auto& value : {get_numbered(key), faults_.get(key)}) {
        if (value) {
            return value;
        }
    }
    unsigned wire_scans = 0;
    for (const Link& link : links_) {
        wire_scans += link.chip.wire_scans();
    }
    // A read is a command, its data and their sum.
    const std::size_t scan_bytes = links_.size() * ((1 + 26 + 1) + (1 + 9 + 1)) + (1 + 3 + 1);
    const CurrentParameters& limits = bottom().settings().current;
    return look_up(key, {{"chips", links_.size()},
                         {"chain", connected_},
                         {"alarm", bottom().protection().flags().alarm()},
                         {"last_alarm", to_seconds(alarm_rose_at_)},
                         {"last_alarm.hold_end", to_seconds(alarm_hold_end_)},
                         {"precharge", bottom().precharging()},
                         {"predischarge", bottom().predischarging()},
                         {"voltage_reads", counts_.voltage_reads},
                         {"current_reads", counts_.current_reads},
                         {"alarm_reads", counts_.alarm_reads},
                         {"summary_reads", counts_.summary_reads},
                         {"writes", counts_.writes},
                         {"mosi_left_low", counts_.mosi_left_low},
                         {"scan_bytes", scan_bytes},
                         {"unprotected_s", to_seconds(unprotected_time_)},
                         {"wire_scans", wire_scans},
                         {"overcurrent1_uv", in_micro(limits.level1.volts)},
                         {"overcurrent2_uv", in_micro(limits.level2.volts)},
                         {"short_circuit_uv", in_micro(limits.short_circuit.volts)},
                         {"charge_overcurrent_uv", in_micro(limits.charge.volts)},
                         {"overcurrent1_delay_us", in_micro(limits.level1.delay)},
                         {"overcurrent2_delay_us", in_micro(limits.level2.delay)},
                         {"short_circuit_delay_us", in_micro(limits.short_circuit.delay)},
                         {"charge_overcurrent_delay_us", in_micro(limits.charge.delay)}});
}

} // namespace bms::sim::jw3370
