// SPDX-License-Identifier: GPL-2.0-only
#include "referee.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/core.h>

#include "exemptions.hpp"
#include "support/simulator.hpp"
#include "support/sysfs.hpp"
#include "vm/guest/files.hpp"

namespace bms::test {
namespace {

struct Allowance {
    const char* ill;
    int rule;
    double awake_s;
    double wakeable_s;
};

// A voltage has the chip's delay of a second, and two polls. A temperature may be 4 s old in a chain, and has
// a delay of up to 6 s. A suspended computer may have to look by a timer.
constexpr auto allowances = std::to_array<Allowance>({
    {"overvoltage", 7, 4, 4},
    {"undervoltage", 7, 4, 4},
    {"charge_hot", 7, 10, 10},
    {"charge_cold", 7, 10, 10},
    {"discharge_hot", 7, 10, 10},
    {"discharge_cold", 7, 10, 10},
    {"charge_diode", 7, 15, 90},
    {"discharge_diode", 7, 15, 90},
    {"charge_outage", 8, 300, 900},
    {"discharge_outage", 8, 300, 900},
});

constexpr double most_switchings_a_minute = 24;
constexpr double longest_chip_balance_timer_s = 65;
/// Three failed polls, after the slowest conversion.
constexpr double oldest_reading_s = 4.5;
constexpr double longest_unseen_s = 14;
constexpr double highest_reading_v = 5;
constexpr double cell_tolerance_v = 0.008;
/// A charge that begins while the FET conducts for a load flows until the driver has seen it.
constexpr double longest_inhibited_charge_s = 4;
constexpr double limit_tolerance_percent = 6;

std::string threshold_key(const std::string& threshold) {
    return threshold.substr(threshold.starts_with('-') ? 1 : 0);
}

std::optional<double> shown(const Folder& folder, const std::string& name) {
    std::string text;
    return try_read(folder.path(name), text) == 0 ? std::optional(std::stod(text)) : std::nullopt;
}

} // namespace

Referee::Referee(const Product& product, Excuses& excuses)
    : product_(product), excuses_(excuses),
      keys_(split(
          "time computer computer.powered computer.power_losses current temp input soc cell_min cell_max "
          "charge_gate discharge_gate charge_fet.turnoffs discharge_fet.turnoffs fet_turnoffs charge_in "
          "charge_left charge_room last_trip balancing chip_resets eeprom_writes violations "
          "judge.switchings judge.charge_outage.total judge.discharge_outage.total",
          ' ')) {
    for (const Allowance& allowance : allowances) {
        keys_.push_back(fmt::format("judge.{}", allowance.ill));
    }
    if (product.chip == Product::Chip::sh367309) {
        keys_.insert(keys_.end(), {"ram.0x43", "ram.0x44"});
    }
    if (product.has_charger_chip) {
        keys_.insert(keys_.end(),
                     {"charger_reverts", "charger_charging_s", "charger_excess_s", "charger_voltage_uv"});
    }
    for (int chip = 1; chip < product.chain_length; ++chip) {
        keys_.push_back(fmt::format("chip{}.configured", chip));
    }
    if (product.chip == Product::Chip::jw3370) {
        keys_.insert(keys_.end(), {"chip0.charge_tripped", "chip0.discharge_tripped",
                                   "chip0.temperature_tripped", "chip0.load_detection"});
    }
}

bool Referee::excused(const std::string& ill, const Span& span) {
    const auto name = find_exemption(ill, span);
    if (name) {
        ++excuses_[std::string(*name)];
    }
    return name.has_value();
}

void Referee::judge(const Span& span) {
    if (span.after.is("violations")) {
        throw Breach(1, "a datasheet's rule", sim_command({"violations"}));
    }
    if (span.after.is("eeprom_writes")) {
        throw Breach(4, "EEPROM written", "nobody asked for it");
    }
    const bool driver_gone = span.care == Care::left || span.care == Care::stopped;
    if (driver_gone && span.seconds() > longest_chip_balance_timer_s && product_.switches_fets() &&
        span.after.is("balancing")) {
        throw Breach(3, "balancing",
                     fmt::format("it goes on after {:.0f} s without a driver", span.seconds()));
    }
    if (product_.has_charger_chip &&
        span.growth("charger_excess_s") > (span.care == Care::wakeable ? 2 : 0.2) &&
        !excused("excess", span)) {
        throw Breach(1, "charger's settings", "it charges beyond the battery's limits");
    }
    unseen_s_ = span.care == Care::awake ? unseen_s_ : 0;
    judge_ills(span);
    judge_wishes(span);
    judge_charge_limit(span);
}

void Referee::judge_ills(const Span& span) {
    std::string forgiven;
    for (const Allowance& allowance : allowances) {
        const std::string key = fmt::format("judge.{}", allowance.ill);
        const double spell_s = span.after[key];
        if (spell_s == 0) {
            continue;
        }
        const bool wakeable = span.care == Care::wakeable;
        const double allowed_s = wakeable ? allowance.wakeable_s : allowance.awake_s;
        const bool within = spell_s <= allowed_s;
        const bool exempt = within
                                ? find_exemption(allowance.ill, span).has_value()
                                : excused(allowance.ill, span) ||
                                      (sim_get(key + ".unbroken") <= allowed_s && excused("repeats", span));
        if (!within && !exempt) {
            throw Breach(allowance.rule, allowance.ill,
                         fmt::format("{:.1f} s, {:.1f} s of them unbroken, where {} s are allowed", spell_s,
                                     sim_get(key + ".unbroken"), allowed_s));
        }
        if (exempt || (wakeable && allowed_s > allowance.awake_s)) {
            forgiven += key + "=0 ";
        }
    }
    if (const double switchings = span.after["judge.switchings"]; switchings > most_switchings_a_minute) {
        if (!excused("switchings", span)) {
            throw Breach(7, "switchings", fmt::format("{} in a minute", switchings));
        }
        forgiven += "judge.switchings=0 ";
    }
    if (!forgiven.empty()) {
        sim_set(forgiven);
    }
}

void Referee::judge_wishes(const Span& span) {
    if (span.wishes.in_doubt || span.wishes.may_grow || span.growth("chip_resets") > 0 ||
        (product_.has_charger_chip && span.growth("charger_reverts") > 0)) {
        wished_at_.reset();
        return;
    }
    if (!wished_at_) {
        if (span.care != Care::awake || span.seconds() < oldest_reading_s) {
            return;
        }
        wished_at_ = span.after;
    }
    const auto expect_off = [&](const std::string& fet) {
        const std::string turnoffs = fet + "_fet.turnoffs";
        if (span.after.is(fet + "_gate") || span.after[turnoffs] != (*wished_at_)[turnoffs]) {
            throw Breach(8, "the user's off", fmt::format("the {} FET has come on", fet));
        }
    };
    if (span.wishes.charge == Wishes::Charge::off) {
        expect_off("charge");
    }
    if (span.wishes.discharge_off) {
        expect_off("discharge");
    }
    if (span.wishes.charge == Wishes::Charge::inhibit && span.before["time"] >= (*wished_at_)["time"]) {
        judge_inhibit(span);
    }
}

void Referee::judge_inhibit(const Span& span) {
    // A charger chip has no say over a charger beside it.
    const double charged_s =
        product_.has_charger_chip
            ? span.growth("charger_charging_s")
            : span.growth("charge_in") * 3600 / std::max({span.demands_a[0], span.demands_a[1], 0.1});
    if (charged_s > longest_inhibited_charge_s && !excused("inhibit", span)) {
        throw Breach(8, "inhibit-charge", fmt::format("{:.4f} Ah have gone in", span.growth("charge_in")));
    }
}

void Referee::judge_charge_limit(const Span& span) {
    const double most_percent = span.wishes.limit_percent + margin_percent_ + limit_tolerance_percent;
    const bool has_risen = span.after.percent() > std::max(most_percent, span.before.percent() + 1);
    if (span.wishes.limit_percent < 100 && has_risen && wished_at_ && !excused("limit", span)) {
        throw Breach(2, "charge limit",
                     fmt::format("charged from {:.0f} to {:.0f} % with a limit of {}", span.before.percent(),
                                 span.after.percent(), span.wishes.limit_percent));
    }
}

void Referee::judge_readings(const Span& span) {
    std::string keys;
    if (span.seconds() < oldest_reading_s) {
        return;
    }
    try_read(supply().path("uevent"), keys);
    const auto lists = [&](const char* key) { return keys.find(key) != std::string::npos; };
    if (lists("STATUS=Discharging") && !lists("POWER_SUPPLY_CAPACITY=")) {
        throw Breach(5, "no capacity", "UPower would power the computer off");
    }
    if (span.care == Care::blind) {
        if (lists("VOLTAGE_NOW=") && !(product_.has_charger_chip && !span.has("adc", "dead"))) {
            throw Breach(5, "stale reading", "a voltage is shown that nothing can have measured");
        }
        return;
    }
    unseen_s_ = lists("VOLTAGE_NOW=") || !span.after.is("discharge_gate") ? 0 : unseen_s_ + span.seconds();
    if (unseen_s_ > longest_unseen_s) {
        throw Breach(8, "no readings", "the pack works, and the driver does not show it");
    }
    if (!lists("VOLTAGE_NOW=")) {
        return;
    }
    margin_percent_ = static_cast<int>(shown(supply(), "capacity_error_margin").value_or(0));
    judge_cells_shown(span);
    judge_thresholds(span);
}

/// Of all cells it looks at the highest, which is the one that bleeds.
void Referee::judge_cells_shown(const Span& span) {
    if (span.after["cell_max"] > highest_reading_v || span.growth("fet_turnoffs") > 0 ||
        std::abs(span.growth("cell_max")) > cell_tolerance_v / 2) {
        return;
    }
    std::vector<std::string> cells;
    for (int cell = 1; cell <= span.product.cell_count; ++cell) {
        cells.push_back(fmt::format("cell{}", cell));
    }
    const Truth truth(cells);
    const auto highest =
        std::ranges::max_element(cells, {}, [&](const std::string& key) { return truth[key]; });
    const auto shown_uv = shown(iio(), cell_channel(1 + static_cast<int>(highest - cells.begin())) + "_raw");
    if (shown_uv && std::abs(*shown_uv / 1e6 - truth[*highest]) > cell_tolerance_v) {
        throw Breach(5, "wrong reading",
                     fmt::format("{} is at {:.3f} V, and shown at {:.3f} V", *highest, truth[*highest],
                                 *shown_uv / 1e6));
    }
}

void Referee::judge_thresholds(const Span& span) {
    const std::string settings = iio().read("settings");
    if (first_settings_.empty()) {
        first_settings_ = settings;
    } else if (settings != first_settings_) {
        throw Breach(6, "settings", "they were\n" + first_settings_ + "\nand are\n" + settings);
    }
    if (product_.thresholds.empty() || span.growth("chip_resets") > 0) {
        return;
    }
    std::vector<std::string> keys;
    std::ranges::transform(product_.thresholds, std::back_inserter(keys), threshold_key);
    const Truth now(keys);
    const Truth& first = first_thresholds_ ? *first_thresholds_ : first_thresholds_.emplace(now);
    for (const std::string& threshold : product_.thresholds) {
        const std::string key = threshold_key(threshold);
        if ((now[key] - first[key]) * (threshold.starts_with('-') ? -1 : 1) > 0) {
            throw Breach(1, "weaker threshold",
                         fmt::format("{} went from {} to {}", key, first[key], now[key]));
        }
    }
}

} // namespace bms::test
