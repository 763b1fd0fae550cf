// SPDX-License-Identifier: GPL-2.0-only
#include "product.hpp"

#include <fmt/core.h>

#include "support/simulator.hpp"
#include "vm/guest/files.hpp"

namespace bms::test {
namespace {

bool simulator_knows(const std::string& key) {
    return sim::ask({"get", key}).status == 0;
}

/// Each word is KEY=VALUE, with '|' between several values.
void add_readings(Product& product, const std::string& stem, const std::string& words) {
    for (const std::string& word : split(words, ' ')) {
        const std::size_t values = word.find('=') + 1;
        std::vector<std::string>& settings = product.readings.emplace_back();
        for (const std::string& value : split(word.substr(values), '|')) {
            settings.push_back(fmt::format("{}{}{}", stem, word.substr(0, values), value));
        }
    }
}

void describe_sh367309(Product& product) {
    product.chip = Product::Chip::sh367309;
    product.sensor_count = 3;
    product.full_cell_v = 3.5;
    product.overload_a = 130;
    product.short_circuit_a = 500;
    product.strong_charger_a = 75;
    add_readings(product, "option.",
                 "warm_up=5ms|60ms watchdog_resets_conf=1 start_sets_wake_flag=0 waking_transfer_fails=1 "
                 "sleep_refused_with_charger=1 crossing_read_forbidden=1 one_sets_flag=1 endurance=byte "
                 "write_without_vpro=flag|nack eepr_wr_clears=write|read readback=old vpro_reset_loads=0 "
                 "vpro_reset_needs_charger=1");
    add_readings(product, "", "i2c.stretching=no pin.ldo_en=1");
}

void describe_jw3370(Product& product) {
    product.chip = Product::Chip::jw3370;
    product.chain_length = static_cast<int>(sim_get("chips"));
    product.sensor_count = 3 * product.chain_length;
    product.overload_a = 65;
    product.short_circuit_a = 260;
    product.strong_charger_a = 32;
    // option.address_pins is left out: a board that is strapped the other way has no upper chips.
    add_readings(product, "option.",
                 "set_ok=read|bad_frame|next_block fet_disabled=unchanged fault_blocks=both retrip=at_once "
                 "relay=live over_temperature=high_voltage rest_limits=charge|last summary_sum=yes "
                 "cell1_offset=plus|minus offset_channel=channel1 ts_hold=shared scan_done=clear_flags "
                 "scan_shift=yes vm_with_dsg=low address=command sleep_clock=tenth select_wakes_bottom=yes "
                 "ship_settings=lost idle_miso=low overvoltage=charging undervoltage=discharging chse=chg_on "
                 "load_detection=bouncing mosi_idle=high");
    add_readings(product, "spi.", "select=with_data mosi_idle=selectable");
    product.thresholds = {"overcurrent1_uv", "overcurrent2_uv", "short_circuit_uv", "charge_overcurrent_uv"};
    for (int chip = 0; chip < product.chain_length; ++chip) {
        for (const char* key : {"overvoltage_uv", "charge_cold_uv", "discharge_cold_uv"}) {
            product.thresholds.push_back(fmt::format("chip{}.{}", chip, key));
        }
        for (const char* key : {"undervoltage_uv", "charge_hot_uv", "discharge_hot_uv"}) {
            product.thresholds.push_back(fmt::format("-chip{}.{}", chip, key));
        }
    }
}

void describe_jw331x(Product& product) {
    const bool is_jw3312 = sim_get("protector_balance_uv") > 0;
    product.shunt_ohms = is_jw3312 ? 0.005 : 0.01;
    const auto beyond_a = [&](const char* key) { return 1.3 * sim_get(key) / 1e6 / product.shunt_ohms; };
    product.overload_a = beyond_a("protector_overcurrent1_uv");
    product.short_circuit_a = beyond_a("protector_short_circuit_uv");
    product.strong_charger_a = beyond_a("protector_charge_overcurrent_uv");
    product.limits = fmt::format("limit.overvoltage={}uV limit.undervoltage={}uV limit.charge_hot=50C "
                                 "limit.charge_cold={}C limit.discharge_hot=70C",
                                 sim_get("protector_overvoltage_uv"), sim_get("protector_undervoltage_uv"),
                                 is_jw3312 ? 0 : -10);
    add_readings(product, "option.", "ady_release=features wire_release=load_removed");
    if (!is_jw3312) {
        add_readings(product, "option.", "dead_cell=blocks");
    }
}

void describe_jw3902(Product& product) {
    product.has_charger_chip = true;
    add_readings(
        product, "option.",
        "unplugged=once unplug_int=no unplug_rest=reverts watchdog_balance=reverts shutdown=kept "
        "timer_int=yes event_flags=read action_bits=stay charge_stop=enabled bat0=upper idle_balance=no "
        "cv_status=off|done");
}

} // namespace

Product::Product()
    : cell_count(static_cast<int>(sim_get("cell_count"))), capacity_ah(sim_get("cell1.capacity")) {
    if (simulator_knows("eeprom_runs")) {
        describe_sh367309(*this);
    } else if (simulator_knows("chips")) {
        describe_jw3370(*this);
    } else {
        describe_jw331x(*this);
    }
    if (simulator_knows("charger_phase")) {
        describe_jw3902(*this);
    }
}

} // namespace bms::test
