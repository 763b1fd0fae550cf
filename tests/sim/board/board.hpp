// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <list>
#include <map>

#include "sim/board/adc.hpp"
#include "sim/board/bus.hpp"
#include "sim/board/pack.hpp"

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

/// What a device tree describes, and all else that `reset` makes anew.
struct Board {
    Board(const Node& root, GpioLines& gpio, Violations& violations, const Time& now);

    /// Takes "LABEL:" off the front of a key. Null when there is none.
    const Chip* take_chip(std::string_view& key) const;

    std::vector<Chip> chips;
    std::list<Pack> packs;
    Buses buses;
    Adc adc;
    /// Settings that are still to come.
    std::multimap<Time, std::vector<std::string>> agenda;

private:
    Pack& pack_for(const Chip& chip);
    void attach(const Chip& chip);
};

} // namespace bms::sim
