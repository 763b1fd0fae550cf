// SPDX-License-Identifier: GPL-2.0-only
#include "sim/simulator.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include <fmt/core.h>

#include "sim/board/board.hpp"
#include "sim/board/computer.hpp"
#include "sim/value.hpp"

namespace bms::sim {

[[noreturn]] void refuse_key(std::string_view key) {
    throw InputError(fmt::format("this board has no key '{}'; docs/simulator.md lists the keys", key));
}

struct Simulator::State {
    State(const Node& tree, Time start) : root(tree), now(start) {}

    void settle_packs() {
        for (Pack& pack : board->packs) {
            pack.settle(now);
        }
    }

    void settle() {
        settle_packs();
        if (!board->packs.empty()) {
            computer.follow(board->packs.front().world());
        }
        if (computer.take_stop()) {
            board->buses.let_go();
            // A host without power is not to blame for what its pins do.
            const Excuse excuse(violations, true);
            for (GpioLines::Line& line : gpio.lines) {
                line.host_level.reset();
            }
            settle();
        }
    }

    [[nodiscard]] Time next_on_agenda() const {
        return board->agenda.empty() ? never : board->agenda.begin()->first;
    }

    /// To the next event, or to `latest` if that comes first.
    void step(Time latest) {
        Time until = std::min(latest, next_on_agenda());
        for (const Pack& pack : board->packs) {
            until = std::min(until, pack.next_event(now));
        }
        for (Pack& pack : board->packs) {
            pack.step(until - now);
        }
        now = until;
        settle();
        while (next_on_agenda() <= now) {
            const auto due = board->agenda.extract(board->agenda.begin());
            for (const std::string& assignment : due.mapped()) {
                set(assignment);
            }
            settle();
        }
    }

    /// Keeps the edges for the host, and tells whether one of them wakes it.
    bool hold_edges(WakeLines lines) {
        bool wakes = false;
        for (const GpioLines::Edge& edge : interrupts.pass_edges(now)) {
            wakes |= ((edge.level ? lines.rising : lines.falling) >> edge.line & 1U) != 0;
            held_edges.push_back(edge);
        }
        return wakes;
    }

    bool set_own(std::string_view key, std::string_view value) {
        if (key == "seed") {
            const auto seed =
                static_cast<std::uint64_t>(parse_integer(value, 0, std::numeric_limits<long long>::max()));
            board->buses.faults().seed(seed);
            interrupts.seed(seed);
            for (Pack& pack : board->packs) {
                pack.world().seed(seed);
            }
            return true;
        }
        if (key == "violations") {
            parse_choice(value, {"0"});
            violations.clear();
            return true;
        }
        return board->buses.set(key, value) || interrupts.set(key, value) || board->adc.set(key, value) ||
               computer.set(key, value);
    }

    void set(std::string_view assignment) {
        const std::size_t equals = assignment.find('=');
        if (equals == std::string_view::npos) {
            throw InputError("expected KEY=VALUE");
        }
        std::string_view key = assignment.substr(0, equals);
        const std::string_view value = assignment.substr(equals + 1);
        const Chip* chip = board->take_chip(key);
        const bool known = chip != nullptr
                               ? chip->pack->set(key, value, chip->device)
                               : set_own(key, value) || std::ranges::any_of(board->packs, [&](Pack& pack) {
                                     return pack.set(key, value, nullptr);
                                 });
        if (!known) {
            refuse_key(key);
        }
    }

    [[nodiscard]] std::optional<double> get(std::string_view key) const {
        if (const Chip* chip = board->take_chip(key)) {
            const auto value = board->buses.traffic(chip->device).get(key);
            return value ? value : chip->pack->get(key, chip->device);
        }
        for (const auto& value :
             {look_up(key, {{"time", to_seconds(now)}, {"violations", violations.count()}}),
              board->buses.traffic(nullptr).get(key), board->buses.faults().get(key), interrupts.get(key),
              board->adc.get(key), computer.get(key)}) {
            if (value) {
                return value;
            }
        }
        for (const Pack& pack : board->packs) {
            if (const auto value = pack.get(key, nullptr)) {
                return value;
            }
        }
        // Every board answers these, whatever its chips.
        return look_up(key, {{"eeprom_writes", 0}, {"charger_voltage_uv", 0}});
    }

    const Node& root;
    Time now;
    GpioLines gpio;
    InterruptFaults interrupts{gpio};
    std::vector<GpioLines::Edge> held_edges;
    Computer computer;
    Violations violations;
    std::unique_ptr<Board> board;
};

Simulator::Simulator(const Node& root, Time start) : state_(std::make_unique<State>(root, start)) {
    reset();
}

Simulator::~Simulator() = default;

void Simulator::reset() {
    state_->interrupts.reset();
    state_->computer.reset();
    state_->board = std::make_unique<Board>(state_->root, state_->gpio, state_->violations, state_->now);
    state_->settle();
    for (Pack& pack : state_->board->packs) {
        pack.begin();
    }
}

Time Simulator::now() const {
    return state_->now;
}

void Simulator::advance_to(Time time) {
    while (state_->now < time) {
        state_->step(time);
    }
}

Time Simulator::next_wakeup() const {
    Time next = std::min(state_->interrupts.next_event(), state_->next_on_agenda());
    for (const Pack& pack : state_->board->packs) {
        next = std::min(next, pack.next_wakeup(state_->now));
    }
    return next;
}

bool Simulator::suspend_until(Time end, WakeLines lines) {
    const Computer& computer = state_->computer;
    const bool listens = computer.running() && (lines.rising | lines.falling) != 0;
    if (!listens && !computer.fed_by_pack()) {
        return false;
    }
    const bool was_powered = computer.powered();
    while (computer.powered() == was_powered && !(listens && state_->hold_edges(lines))) {
        if (state_->now >= end) {
            return false;
        }
        state_->step(listens ? std::min(end, next_wakeup()) : end);
    }
    return true;
}

Controllers Simulator::controllers() const {
    const Board& board = *state_->board;
    return {board.buses.i2c_stretches(), board.buses.mosi_idle_selectable(), board.adc.has_scale()};
}

bool Simulator::take_start() {
    return state_->computer.take_start();
}

I2cResult Simulator::i2c_transfer(unsigned address, std::span<const I2cMessage> messages) {
    if (!state_->computer.running()) {
        return I2cResult::address_nack;
    }
    const I2cResult result = state_->board->buses.i2c_transfer(address, messages);
    state_->settle();
    return result;
}

void Simulator::spi_select(unsigned chip_select) {
    if (state_->computer.running()) {
        state_->board->buses.spi_select(chip_select);
        state_->settle();
    }
}

bool Simulator::spi_data(unsigned chip_select, const SpiData& data) {
    if (!state_->computer.running()) {
        std::ranges::fill(data.miso, 0xFF);
        return true;
    }
    const bool done = state_->board->buses.spi_data(chip_select, data);
    state_->settle();
    return done;
}

void Simulator::spi_release(unsigned chip_select) {
    state_->board->buses.spi_release(chip_select);
    state_->settle();
}

std::optional<double> Simulator::adc_read_v(unsigned channel) {
    return state_->computer.running() ? state_->board->adc.read_v(channel) : std::nullopt;
}

void Simulator::host_drives(unsigned line, std::optional<bool> level) {
    if (!state_->computer.running()) {
        return;
    }
    const Excuse excuse(state_->violations, state_->board->buses.host_in_the_dark());
    state_->gpio.lines.at(line).host_level = level;
    state_->settle();
}

std::optional<bool> Simulator::chip_level(unsigned line) const {
    return state_->gpio.lines.at(line).chip_level;
}

std::vector<GpioLines::Edge> Simulator::take_edges() {
    state_->hold_edges({});
    return std::exchange(state_->held_edges, {});
}

void Simulator::set(const std::vector<std::string>& assignments) {
    for (const std::string& assignment : assignments) {
        try {
            state_->set(assignment);
        } catch (const InputError& error) {
            state_->settle();
            throw InputError(fmt::format("{}: {}", assignment, error.what()));
        }
    }
    state_->settle();
}

void Simulator::set(std::string_view words) {
    set(split(words, " "));
}

void Simulator::set_after(Time delay, const std::vector<std::string>& assignments) {
    // A board of the same kind tells whether the words are good.
    Simulator(state_->root).set(assignments);
    state_->board->agenda.emplace(state_->now + std::max(delay, 1ns), assignments);
}

double Simulator::get(std::string_view key) const {
    if (const auto value = state_->get(key)) {
        return *value;
    }
    refuse_key(key);
}

Time Simulator::play(const std::filesystem::path& file) {
    if (state_->board->packs.empty()) {
        throw InputError("the board has no pack");
    }
    Recording recording(file, state_->now);
    const Time length = recording.end() - state_->now;
    state_->board->packs.front().play(std::move(recording));
    state_->settle();
    return length;
}

Violations& Simulator::violations() {
    return state_->violations;
}

} // namespace bms::sim
