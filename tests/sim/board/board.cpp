// SPDX-License-Identifier: GPL-2.0-only
#include "sim/board/board.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "sim/value.hpp"

namespace bms::sim {
namespace {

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

/// The cells' limits are the tree's, and the chemistry's where it names none.
Limits read_limits(const Node& node, const PackSpec& spec) {
    Limits limits(spec);
    const auto take = [&](std::string_view property, double& limit, double unit) {
        if (const auto value = node.u32(property)) {
            limit = static_cast<std::int32_t>(*value) * unit;
        }
    };
    take("cell-overvoltage-microvolt", limits.overvoltage_v, 1e-6);
    take("cell-undervoltage-microvolt", limits.undervoltage_v, 1e-6);
    take("charge-overtemperature-celsius", limits.charge_hot_c, 1);
    take("charge-undertemperature-celsius", limits.charge_cold_c, 1);
    take("discharge-overtemperature-celsius", limits.discharge_hot_c, 1);
    take("discharge-undertemperature-celsius", limits.discharge_cold_c, 1);
    take("charge-overcurrent-microamp", limits.charge_a, 1e-6);
    return limits;
}

/// An entry of "cs-gpios" is <&controller line flags>, or <0> for a select that the SPI controller drives.
bool select_is_gpio(const Node& controller, unsigned chip_select) {
    const auto cells = controller.cells("cs-gpios");
    std::size_t entry = 0;
    for (; chip_select > 0 && entry < cells.size(); --chip_select) {
        entry += cells[entry] != 0 ? 3 : 1;
    }
    return entry < cells.size() && cells[entry] != 0;
}

} // namespace

Board::Board(const Node& root, GpioLines& gpio, Violations& violations, const Time& now)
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

Pack& Board::pack_for(const Chip& chip) {
    const Node* battery = chip.node->follow("monitored-battery");
    const PackSpec spec = describe_pack(chip, chips);
    const auto shared = std::ranges::find_if(packs, [&](Pack& pack) {
        return battery != nullptr && pack.battery() == battery &&
               pack.world().cell_count() == spec.cell_count;
    });
    return shared != packs.end() ? *shared : packs.emplace_back(battery, spec, read_limits(*chip.node, spec));
}

void Board::attach(const Chip& chip) {
    const auto address = chip.node->u32("reg");
    if (!address || chip.node->parent() == nullptr) {
        return;
    }
    if (chip.node->parent()->name().starts_with("i2c")) {
        buses.attach_i2c(*address, *chip.device);
    } else if (chip.node->parent()->name().starts_with("spi")) {
        buses.attach_spi(*address, *chip.device, select_is_gpio(*chip.node->parent(), *address));
    }
}

const Chip* Board::take_chip(std::string_view& key) const {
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

} // namespace bms::sim
