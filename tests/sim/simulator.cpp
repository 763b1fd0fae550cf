// SPDX-License-Identifier: GPL-2.0-only
#include "sim/simulator.hpp"

#include <algorithm>
#include <limits>
#include <list>

#include <fmt/core.h>

#include "sim/board/adc.hpp"
#include "sim/board/bus.hpp"
#include "sim/board/pack.hpp"
#include "sim/value.hpp"

namespace bms::sim {

struct Chip {
    const Node* node;
    const Model* model;
    Pack* pack = nullptr;
    Device* device = nullptr;

    [[nodiscard]] bool answers_to(std::string_view name) const {
        return node->string("label") == name || node->name() == name;
    }
};

void find_chips(const Node& node, std::vector<Chip>& chips) {
    if (node.string("status") == "disabled") {
        return;
    }
    if (const Model* model = find_model(node)) {
        chips.push_back({&node, model});
        return;
    }
    for (const Node& child : node.children()) {
        find_chips(child, chips);
    }
}

void take_shunt(const Node& node, PackSpec& spec) {
    for (const Node& child : node.children()) {
        take_shunt(child, spec);
    }
    if (const auto micro_ohms = node.u32("shunt-resistor-micro-ohms").value_or(0); micro_ohms != 0) {
        spec.shunt_ohms = micro_ohms / 1e6;
    }
}

/// Whatever the tree leaves out or gets wrong keeps its default.
PackSpec describe_pack(const Chip& chip, const std::vector<Chip>& all) {
    PackSpec spec;
    spec.cell_count = chip.model->count_cells(*chip.node);
    const Node* battery = chip.node->follow("monitored-battery");
    if (battery != nullptr) {
        if (battery->string("device-chemistry") == "lithium-ion-iron-phosphate") {
            spec.chemistry = Chemistry::lfp;
        }
        if (const auto uah = battery->u32("charge-full-design-microamp-hours").value_or(0); uah >= 1000) {
            spec.capacity_ah = uah / 1e6;
        }
    }

    for (const Chip& other : all) {
        if (battery != nullptr && other.node->follow("monitored-battery") == battery) {
            take_shunt(*other.node, spec);
        }
    }
    take_shunt(*chip.node, spec);
    return spec;
}

/// All that `reset` makes anew.
struct Board {
    Board(const Node& root, GpioLines& gpio, Violations& violations, const Time& now)
        : buses(violations, now) {
        find_chips(root, chips);
        // Keys that name no chip go to the first one's pack.
        std::stable_partition(chips.begin(), chips.end(),
                              [](const Chip& chip) { return chip.answers_to("pack0"); });
        for (Chip& chip : chips) {
            chip.pack = &pack_for(chip);
            chip.device =
                &chip.pack->add(chip.model->make({*chip.node, chip.pack->world(), gpio, violations, now}));
            adc.wire(*chip.node, chip.pack->world());
            attach(chip);
        }
    }

    Pack& pack_for(const Chip& chip) {
        const Node* battery = chip.node->follow("monitored-battery");
        const PackSpec spec = describe_pack(chip, chips);
        const auto shared = std::ranges::find_if(packs, [&](Pack& pack) {
            return battery != nullptr && pack.battery() == battery &&
                   pack.world().cell_count() == spec.cell_count;
        });
        return shared != packs.end() ? *shared : packs.emplace_back(battery, spec);
    }

    void attach(const Chip& chip) {
        const auto address = chip.node->u32("reg");
        if (!address || chip.node->parent() == nullptr) {
            return;
        }
        if (chip.node->parent()->name().starts_with("i2c")) {
            buses.attach_i2c(*address, *chip.device);
        } else if (chip.node->parent()->name().starts_with("spi")) {
            buses.attach_spi(*address, *chip.device);
        }
    }

    /// Takes "LABEL:" off the front of a key. Null when there is none.
    const Chip* take_chip(std::string_view& key) const {
        const std::size_t colon = key.find(':');
        if (colon == std::string_view::npos) {
            return nullptr;
        }
        const std::string_view name = key.substr(0, colon);
        const auto chip = std::ranges::find_if(chips, [&](const Chip& one) { return one.answers_to(name); });
        if (chip == chips.end()) {
            throw InputError(fmt::format("the board has no chip called '{}'", name));
        }
        key.remove_prefix(colon + 1);
        return &*chip;
    }

    std::vector<Chip> chips;
    std::list<Pack> packs;
    Buses buses;
    Adc adc;
};

[[noreturn]] void refuse_key(std::string_view key) {
    throw InputError(fmt::format("this board has no key '{}'; docs/simulator.md lists the keys", key));
}

struct Simulator::State {
    State(const Node& tree, Time start) : root(tree), now(start) {}

    void settle() {
        for (Pack& pack : board->packs) {
            pack.settle(now);
        }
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
        return board->buses.faults().set(key, value) || interrupts.set(key, value) ||
               board->adc.set(key, value);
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
              board->adc.get(key)}) {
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
    Violations violations;
    std::unique_ptr<Board> board;
};

Simulator::Simulator(const Node& root, Time start) : state_(std::make_unique<State>(root, start)) {
    reset();
}

Simulator::~Simulator() = default;

void Simulator::reset() {
    state_->interrupts.reset();
    state_->board = std::make_unique<Board>(state_->root, state_->gpio, state_->violations, state_->now);
    state_->settle();
    for (Pack& pack : state_->board->packs) {
        pack.forget_turnoffs();
    }
}

Time Simulator::now() const {
    return state_->now;
}

void Simulator::advance_to(Time time) {
    while (state_->now < time) {
        Time until = time;
        for (const Pack& pack : state_->board->packs) {
            until = std::min(until, pack.next_event(state_->now));
        }
        for (Pack& pack : state_->board->packs) {
            pack.world().step(until - state_->now);
        }
        state_->now = until;
        state_->settle();
    }
}

Time Simulator::next_wakeup() const {
    Time next = state_->interrupts.next_event();
    for (const Pack& pack : state_->board->packs) {
        next = std::min(next, pack.next_wakeup(state_->now));
    }
    return next;
}

I2cResult Simulator::i2c_transfer(unsigned address, std::span<const I2cMessage> messages) {
    const I2cResult result = state_->board->buses.i2c_transfer(address, messages);
    state_->settle();
    return result;
}

void Simulator::spi_select(unsigned chip_select) {
    state_->board->buses.spi_select(chip_select);
    state_->settle();
}

bool Simulator::spi_data(unsigned chip_select, const SpiData& data) {
    const bool done = state_->board->buses.spi_data(chip_select, data);
    state_->settle();
    return done;
}

void Simulator::spi_release(unsigned chip_select) {
    state_->board->buses.spi_release(chip_select);
    state_->settle();
}

std::optional<double> Simulator::adc_read_v(unsigned channel) {
    return state_->board->adc.read_v(channel);
}

void Simulator::host_drives(unsigned line, std::optional<bool> level) {
    const Excuse excuse(state_->violations, state_->board->buses.host_in_the_dark());
    state_->gpio.lines.at(line).host_level = level;
    state_->settle();
}

std::optional<bool> Simulator::chip_level(unsigned line) const {
    return state_->gpio.lines.at(line).chip_level;
}

std::vector<GpioLines::Edge> Simulator::take_edges() {
    return state_->interrupts.pass_edges(state_->now);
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
