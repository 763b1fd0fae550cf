// SPDX-License-Identifier: GPL-2.0-only
// What the user, and the system on their behalf, asks of the driver in a life.
#include "life.hpp"

namespace bms::test {

void Life::request(const std::string& what, const std::string& value) {
    const std::map<std::string, Wishes::Charge> charge_wishes{
        {"on", Wishes::Charge::on}, {"inhibit", Wishes::Charge::inhibit}, {"off", Wishes::Charge::off}};
    // Nobody can type on a computer that is off, and a request to a dead bus fails.
    if (care_ != Care::awake || !restored_ || supply().read_error("voltage_now") != 0) {
        story_.back() += " # skipped";
        return;
    }
    if (what == "charge" && charge_wishes.contains(value)) {
        wishes_.charge = charge_wishes.at(value);
    } else if (what == "discharge") {
        wishes_.discharge_off = value == "off";
    } else if (what == "limit") {
        wishes_.limit_percent = std::stoi(value);
        supply().write("charge_control_end_threshold", value);
        return;
    } else {
        throw std::invalid_argument("'" + story_.back() + "' is no request; docs/campaign.md lists them");
    }
    state_wishes(what);
}

/// The one for the charge or the discharge, or with no name each that holds something off.
void Life::state_wishes(const std::string& only) {
    int error = 0;
    if (only == "charge" || (only.empty() && wishes_.charge != Wishes::Charge::on)) {
        const Folder charger = supply(product_.has_charger_chip ? "charger0" : "pack0");
        error = wishes_.charge == Wishes::Charge::off
                    ? bus_device().write_error("charge_fet_enable", "0")
                    : charger.write_error("charge_behaviour",
                                          wishes_.charge == Wishes::Charge::on ? "auto" : "inhibit-charge");
    }
    if (error == 0 && (only == "discharge" || (only.empty() && wishes_.discharge_off))) {
        error = bus_device().write_error("discharge_fet_enable", wishes_.discharge_off ? "0" : "1");
    }
    const Truth stated = referee_.observe();
    if (error != 0 && stated.is("computer")) {
        throw Breach(8, "request refused", std::generic_category().message(error));
    }
    referee_.wishes_hold_from(stated);
    end_span();
}

/// As the system's start-up would, once the pack has appeared.
void Life::restore() {
    if (restored_ || care_ != Care::awake || supply().read_error("voltage_now") != 0) {
        return;
    }
    restored_ = true;
    gauge_.restore(truth_);
    if (wishes_.limit_percent < 100) {
        restored_ =
            supply().write_error("charge_control_end_threshold", std::to_string(wishes_.limit_percent)) == 0;
    }
    const auto doubt = std::exchange(wishes_.in_doubt, std::nullopt);
    const auto may_grow = std::exchange(wishes_.may_grow, std::nullopt);
    const Wishes known = wishes_known_to_driver();
    const auto excuse = [&](std::optional<std::string_view> exemption, const char* name, const char* detail) {
        if (!exemption) {
            throw Breach(8, name, detail);
        }
        ++mileage_.excuses[std::string(*exemption)];
    };
    if (known.charge < wishes_.charge || (wishes_.discharge_off && !known.discharge_off)) {
        excuse(doubt, "a wish lost", "the driver has forgotten one of the user's");
    }
    if (known.charge > wishes_.charge || (known.discharge_off && !wishes_.discharge_off)) {
        excuse(may_grow, "a wish made up", "the driver takes a hold of its own for the user's");
    }
    if (may_grow) {
        state_wishes("charge");
        state_wishes("discharge");
    } else if (doubt) {
        state_wishes();
    }
}

/// No attribute tells the charge FET's off from inhibit-charge. The referee does, under the next load.
Wishes Life::wishes_known_to_driver() const {
    Wishes known;
    if (!product_.switches_fets() && !product_.has_charger_chip) {
        return known;
    }
    std::string behaviour;
    try_read(supply(product_.has_charger_chip ? "charger0" : "pack0").path("charge_behaviour"), behaviour);
    if (behaviour.find("[inhibit-charge]") != std::string::npos) {
        const bool off = wishes_.charge == Wishes::Charge::off && sim_get("charge_gate") == 0;
        known.charge = off ? Wishes::Charge::off : Wishes::Charge::inhibit;
    }
    known.discharge_off = product_.switches_fets() && bus_device().number("discharge_fet_enable") == 0;
    return known;
}

/// A lockout is documented, and the user's to end.
bool Life::clear_lockout() {
    if (!overloaded_ || care_ != Care::awake || !supply().exists() ||
        iio().read("faults_active").find("lockout") == std::string::npos) {
        return false;
    }
    ++mileage_.lockouts;
    overloaded_ = bus_device().write_error("clear_faults", "1") != 0;
    return true;
}

} // namespace bms::test
