// SPDX-License-Identifier: GPL-2.0-only
#include "pack/bus.hpp"
#include "pack/faults.hpp"
#include "text/escape.hpp"

#include <bms/gauge.hpp>
#include <bms/metrics.hpp>
#include <fmt/format.h>

#include <map>

namespace bms {
namespace {

/// The format wants all lines of a metric together, whichever pack they are of.
class Exposition {
public:
    void add(std::string_view name, std::string_view help, std::string_view labels,
             std::optional<double> value) {
        if (!value) {
            return;
        }
        std::string& text = families_[name];
        if (text.empty()) {
            text = fmt::format("# HELP {0} {1}\n# TYPE {0} {2}\n", name, help,
                               name.ends_with("_total") ? "counter" : "gauge");
        }
        text += labels.empty() ? fmt::format("{} {:.12g}\n", name, *value)
                               : fmt::format("{}{{{}}} {:.12g}\n", name, labels, *value);
    }

    std::string text() const {
        std::string all;
        for (const auto& [name, lines] : families_) {
            all += lines;
        }
        return all;
    }

private:
    std::map<std::string_view, std::string> families_;
};

void add_pack(Exposition& out, const Status& status, const BusCounters& bus) {
    const auto pack = fmt::format("pack=\"{}\"", prometheus_label(status.label));
    const auto with = [&](std::string_view key, const auto& value) {
        return fmt::format("{},{}=\"{}\"", pack, key, prometheus_label(fmt::format("{}", value)));
    };
    const bool answers = !has_fault(status.faults, "communication");

    out.add("bms_pack_info", "The pack's chip.", with("chip", status.chip), 1);
    out.add("bms_up", "Whether the chip answers.", pack, answers);
    out.add("bms_voltage_volts", "The sum of the cells.", pack, status.voltage_v);
    out.add("bms_current_amperes", "Positive while charging.", pack, status.current_a);
    if (status.capacity_percent) {
        out.add("bms_capacity_ratio", "The charge that can still be used, from 0 to 1.", pack,
                *status.capacity_percent / 100);
    }
    out.add("bms_charge_current_limit_amperes", "What the pack can take now.", pack,
            status.limits.charge_current_a);
    out.add("bms_discharge_current_limit_amperes", "What the pack can give now.", pack,
            status.limits.discharge_current_a);
    out.add("bms_charge_voltage_limit_volts", "The voltage that a charger may hold the pack at.", pack,
            status.limits.charge_voltage_v);
    for (std::size_t i = 0; i < status.cells.size(); ++i) {
        out.add("bms_cell_voltage_volts", "Cell 1 is at the negative end.", with("cell", i + 1),
                status.cells[i].voltage_v);
        out.add("bms_cell_balancing", "Whether the cell is selected for bleeding.", with("cell", i + 1),
                status.cells[i].balancing);
    }
    for (const auto& temperature : status.temperatures) {
        out.add("bms_temperature_celsius", "A thermistor's temperature.", with("sensor", temperature.sensor),
                temperature.celsius);
    }
    for (const auto& fet : status.fets) {
        out.add("bms_fet_conducting", "Whether the FET conducts.", with("fet", fet.name), fet.conducting);
    }
    for (const auto& kind : fault_kinds()) {
        if (const bool active = has_fault(status.faults, kind.name); active || answers) {
            out.add("bms_fault_active", "Whether the fault holds now.", with("fault", kind.name), active);
        }
        out.add("bms_fault_latched", "Whether the fault has held since it was last cleared.",
                with("fault", kind.name), has_fault(status.latched_faults, kind.name));
    }
    out.add("bms_bus_transfers_total", "Bus transfers, retries included.", pack, bus.transfers);
    out.add("bms_bus_errors_total", "Transfers that the bus failed.", pack, bus.errors);
    out.add("bms_bus_checksum_errors_total", "Transfers that failed their checksum.", pack,
            bus.checksum_errors);
}

void add_health(Exposition& out, const std::string& label, const GaugeHealth& health) {
    const auto pack = fmt::format("pack=\"{}\"", prometheus_label(label));
    if (const auto& known = health.state_of_health_percent) {
        out.add("bms_state_of_health_ratio", "The full charge at 25 C and C/5, over the design capacity.",
                pack, known->value / 100);
        out.add("bms_state_of_health_margin_ratio", "Two standard deviations of the state of health.", pack,
                known->margin / 100);
    }
    if (const auto& known = health.resistance_ohm) {
        out.add("bms_resistance_ohms", "The pack's resistance at 25 C and half charge.", pack, known->value);
        out.add("bms_resistance_margin_ohms", "Two standard deviations of the resistance.", pack,
                known->margin);
    }
}

} // namespace

std::string metrics_text(const std::vector<Pack>& packs) {
    Exposition out;
    std::size_t batteries = 0;
    for (const auto& pack : packs) {
        if (!pack.is_charger()) {
            add_pack(out, read_status(pack), read_bus_counters(pack));
            if (!pack.is_remote()) {
                add_health(out, pack.label(), read_gauge_health(pack));
            }
            ++batteries;
        }
    }
    out.add("bms_packs", "The battery packs found.", "", static_cast<double>(batteries));
    return out.text();
}

} // namespace bms
