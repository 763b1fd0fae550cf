// SPDX-License-Identifier: GPL-2.0-only
// What the host may not write, given the pack and what it has written before.
#include <fmt/core.h>

#include "sim/chips/jw3370/chain.hpp"

namespace bms::sim::jw3370 {

void Chain::judge_write(const Link& link, Action action, const Block& data) const {
    if (action == Action::write_current && !link.chip.is_bottom()) {
        violation("wrong-chip", fmt::format("current parameters for chip {}, which has no shunt",
                                            link.chip.wiring().position));
    } else if (action == Action::write_control) {
        judge_control(link, ControlParameters(data));
    } else if (action == Action::write_voltage) {
        judge_thresholds(VoltageParameters(data));
    } else if (action == Action::write_switches && switches_kind(data) == Switches::balance) {
        judge_balance(link, data.field(9, 0));
    } else if (action == Action::write_switches && switches_kind(data) == Switches::system) {
        judge_system_control(link, data);
    }
}

void Chain::judge_control(const Link& link, const ControlParameters& control) const {
    const Wiring& wiring = link.chip.wiring();
    if (control.locked && !link.chip.is_bottom() && !host_sent_address_) {
        violation("address-not-updated",
                  fmt::format("chip {} was locked before command 0xf8", wiring.position));
    }
    if (control.cell_count < wiring.cell_count && conducts()) {
        violation("cell-count", fmt::format("chip {} was told of {} of its {} cells while a FET conducts",
                                            wiring.position, control.cell_count, wiring.cell_count));
    }
}

void Chain::judge_thresholds(const VoltageParameters& limits) const {
    if (limits.undervoltage_v >= limits.overvoltage_v) {
        violation("crossed-thresholds", "undervoltage is not below overvoltage");
    }
    if (limits.charge.hot_v >= limits.charge.cold_v || limits.discharge.hot_v >= limits.discharge.cold_v) {
        violation("crossed-thresholds", "a hot limit's code is not below the cold limit's");
    }
}

void Chain::judge_balance(const Link& link, unsigned mask) const {
    const Wiring& wiring = link.chip.wiring();
    if ((mask & mask >> 1 & mask >> 2 & mask >> 3) != 0) {
        violation("balance-pattern",
                  fmt::format("chip {}: {:#05x} has four neighbours", wiring.position, mask));
    }
    if (mask % (1U << wiring.first_channel()) != 0) {
        violation("balance-pattern",
                  fmt::format("chip {}: {:#05x} has a channel without a cell", wiring.position, mask));
    }
    if (mask != 0 && link.chip.settings().control.watchdog == Time{} && !link.missed_write) {
        violation("balance-watchdog",
                  fmt::format("chip {} balances with a watchdog time of 0", wiring.position));
    }
}

void Chain::judge_system_control(const Link& link, const Block& data) const {
    const Chip& chip = link.chip;
    const SystemControl system(data);
    if (system.predischarge && (chip.wiring().sensors.back() != 0 || chip.settings().voltage.ts3_is_input)) {
        violation("ts3-conflict",
                  fmt::format("predischarge on chip {}, whose TS3 is an input", chip.wiring().position));
    }
    if (!chip.is_bottom()) {
        return;
    }
    const bool turns_fet_on =
        (data.field(3, 2) == 3 && !chip.fets().charge) || (data.field(1, 0) == 3 && !chip.fets().discharge);
    if (turns_fet_on && chip.mode() == Mode::sleep && !host_sent_wake_) {
        violation("fet-asleep", "a FET was turned on before the wake command");
    }
    if (turns_fet_on || (system.precharge && !chip.precharging()) ||
        (system.predischarge && !chip.predischarging())) {
        judge_protection();
    }
}

void Chain::judge_protection() const {
    for (const Link& link : links_) {
        const Settings& settings = link.chip.settings();
        const Wiring& wiring = link.chip.wiring();
        const auto lacks = [&](std::string_view what) {
            violation("fet-unprotected",
                      fmt::format("a FET was turned on while chip {} lacks {}", wiring.position, what));
        };
        // A write that never came shows in the set-OK flags, but one that failed to replace another does not.
        const bool judges_content = !link.missed_write;
        if (link.host_misled) {
            continue;
        }
        if (!settings.has_voltage) {
            lacks("its voltage parameters");
        } else if (!settings.has_current && link.chip.is_bottom()) {
            lacks("its current parameters");
        } else if (!settings.has_control) {
            lacks("its control parameters");
        } else if (judges_content && !settings.control.locked) {
            lacks("control bit 55");
        } else if (judges_content && settings.control.cell_count != wiring.cell_count) {
            lacks("the right number of cells");
        } else if (judges_content && settings.control.chain_length != static_cast<int>(links_.size())) {
            lacks("the right number of chips");
        }
    }
}

} // namespace bms::sim::jw3370
