// SPDX-License-Identifier: GPL-2.0-only
#include "sim/device.hpp"

#include <algorithm>
#include <list>

namespace bms::sim {
namespace {

// From the kernel's dt-bindings.
constexpr std::uint32_t gpio_active_low = 1;
constexpr std::uint32_t irq_falling_edge = 2;
constexpr std::uint32_t irq_low_level = 8;

std::list<Model>& models() {
    static std::list<Model> all;
    return all;
}

/// The line in a property of the form <&controller line flags>.
Pin named_line(GpioLines& gpio, const Node& node, std::string_view property) {
    const auto cells = node.cells(property);
    if (cells.size() < 3 || cells[1] >= GpioLines::count) {
        return {};
    }
    return {gpio, cells[1], (cells[2] & gpio_active_low) != 0};
}

} // namespace

Pin Socket::gpio_pin(std::string_view property) const {
    return named_line(gpio, node, property);
}

Pin Socket::interrupt_pin() const {
    auto cells = node.cells("interrupts-extended");
    if (cells.empty()) {
        cells = node.cells("interrupts");
    } else {
        cells.erase(cells.begin());
    }
    if (cells.size() < 2 || cells[0] >= GpioLines::count) {
        return {};
    }
    const bool active_low = (cells[1] & (irq_falling_edge | irq_low_level)) != 0;
    GpioLines::Line& line = gpio.lines.at(cells[0]);
    line.interrupt = true;
    line.idle_level = active_low;
    return {gpio, cells[0], active_low};
}

Pin Socket::supply_pin(std::string_view property) const {
    const Node* regulator = node.follow(property);
    if (regulator == nullptr) {
        return {};
    }
    return named_line(gpio, *regulator, regulator->has("gpios") ? "gpios" : "gpio");
}

Registration::Registration(Model model) {
    models().push_back(std::move(model));
}

const Model* find_model(const Node& node) {
    for (const std::string& compatible : node.strings("compatible")) {
        for (const Model& model : models()) {
            if (std::ranges::find(model.compatibles, compatible) != model.compatibles.end()) {
                return &model;
            }
        }
    }
    return nullptr;
}

} // namespace bms::sim
