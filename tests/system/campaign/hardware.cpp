// SPDX-License-Identifier: GPL-2.0-only
#include "hardware.hpp"

#include <fmt/core.h>

#include "support/fixture.hpp"

namespace bms::test {
namespace {

void add_bus(Hardware& hardware) {
    for (const char* cause :
         {"bus=dead", "bus=noisy", "bus=stuck-low", "bus=stuck-high", "bus.corrupt=40%", "bus.nack=40%",
          "bus.timeout=20%", "bus.lost_ack=40%", "bus.die_after_bytes=37", "bus.die_after_transfers=2"}) {
        hardware.disturbances.push_back({cause, "bus=ok"});
    }
    for (const char* cause : {"irq=lost", "irq.lost=50%", "irq=storm"}) {
        hardware.disturbances.push_back({cause, "irq=ok"});
    }
}

void add_monitor(Hardware& hardware) {
    add_bus(hardware);
    hardware.disturbances.push_back({"chip=reset", "", true});
    hardware.disturbances.push_back({"wire3=120mV", "wire3=ok", false, true});
}

void add_sh367309(Hardware& hardware) {
    add_monitor(hardware);
    hardware.protection_keys = {"eeprom_writes", "vpro_rises"};
    for (int address = 0; address <= 0x18; ++address) {
        hardware.protection_keys.push_back(fmt::format("eeprom.0x{:02X}.loaded", address));
    }
}

void add_jw3370(Hardware& hardware) {
    add_monitor(hardware);
    hardware.disturbances.push_back({"spike_every=7", "spike_every=0"});
    hardware.protection_keys = {"overcurrent1_uv", "overcurrent2_uv", "short_circuit_uv",
                                "charge_overcurrent_uv"};
    const int chips = static_cast<int>(sim_get("chips"));
    for (int chip = 0; chip < chips; ++chip) {
        for (const char* key : {"configured", "overvoltage_uv", "undervoltage_uv", "charge_hot_uv",
                                "charge_cold_uv", "discharge_hot_uv", "discharge_cold_uv", "mode"}) {
            hardware.protection_keys.push_back(fmt::format("chip{}.{}", chip, key));
        }
    }
    if (chips > 1) {
        hardware.disturbances.push_back({fmt::format("chain={}", chips - 1), "chain=all", true});
        hardware.disturbances.push_back({fmt::format("chip{}.reset=1", chips - 1), "", true});
    }
}

void add_charger(Hardware& hardware) {
    add_bus(hardware);
    hardware.disturbances.push_back({"input=0V", "input=5V"});
    hardware.disturbances.push_back({"charger_watchdog=expire", ""});
    hardware.protection_keys = {"charger_voltage_uv", "charger_current_ua"};
    hardware.bound_supplies.emplace_back("charger0");
}

} // namespace

Hardware::Hardware()
    : model(iio().read("pack_model")), cell_count(static_cast<int>(sim_get("cell_count"))),
      healthy_cell_v(supply().read("technology") == "LiFe" ? 3.25 : 3.7), overvoltage_v(healthy_cell_v + 0.6),
      has_charger(supply("charger0").exists()), has_fets(iio().has("charge_fet")),
      switches_fets(bus_device().has("charge_fet_enable")),
      balances(iio().read("balance_control") == "host") {
    if (has_fets) {
        bound_supplies.emplace_back("pack0");
    }
    if (model == "SH367309") {
        add_sh367309(*this);
    } else if (model == "JW3370") {
        add_jw3370(*this);
    } else {
        disturbances.push_back({"adc=dead", "adc=ok"});
    }
    if (model.starts_with("JW331")) {
        disturbances.push_back({"protector_glitch=both", ""});
    }
    if (has_charger) {
        add_charger(*this);
    }
}

std::map<std::string, double> Hardware::protection() const {
    std::map<std::string, double> values;
    for (const std::string& key : protection_keys) {
        values[key] = sim_get(key);
    }
    return values;
}

} // namespace bms::test
