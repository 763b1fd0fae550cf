// SPDX-License-Identifier: GPL-2.0-only
#include "exemptions.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "vm/guest/files.hpp"

namespace bms::test {
namespace {

using Chip = Product::Chip;

bool unattended(const Span& span) {
    return span.care != Care::awake && span.care != Care::wakeable;
}

/// The JW331x and the SH367309 trip and release by themselves, and no host can overrule them.
bool chip_decides(const Span& span) {
    const auto tripped = [](const Truth& truth) { return truth.is("ram.0x43") || truth.is("ram.0x44"); };
    return span.product.chip == Chip::jw331x ||
           (span.product.chip == Chip::sh367309 &&
            (tripped(span.before) || tripped(span.after) || span.growth("last_trip") > 0));
}

/// The gauge may be wrong by its margin, and a charge starts again only some way below the limit.
bool near_the_charge_limit(const Span& span) {
    const double slack_percent = span.product.chip == Chip::sh367309 ? 50 : 20;
    return span.wishes.limit_percent < 100 &&
           span.after.percent() > span.wishes.limit_percent - slack_percent;
}

/// As the chip sees it.
bool current_below(const Span& span, double shunt_v) {
    const auto error = span.settings.find("current.error");
    const double error_a = error != span.settings.end() ? std::stod(error->second) : 0;
    // A charge that ends passes through every small current.
    const double tapered_a = span.after["cell_max"] > span.product.full_cell_v - 0.01 ? 1e-3 : 0;
    const std::array currents_a{span.demands_a[0], span.demands_a[1],
                                span.most_demand_a() > 0 ? tapered_a : 0};
    return std::ranges::any_of(currents_a, [&](double current_a) {
        return current_a != 0 && std::abs(current_a + error_a) * span.product.shunt_ohms < shunt_v;
    });
}

/// Below its state threshold the chip does not know which way a current flows.
bool jw3370_misses_current(const Span& span) {
    return span.product.chip == Chip::jw3370 && span.care != Care::awake && current_below(span, 0.000293);
}

bool upper_chip_is_lost(const Span& span) {
    bool lost = span.settings.contains("chain") && !span.has("chain", "all");
    for (int chip = 1; chip < span.product.chain_length; ++chip) {
        lost |= span.care != Care::awake && !span.after.is("chip" + std::to_string(chip) + ".configured");
    }
    return lost;
}

/// Its detectors note the user's off: the charge FET's shows without a load, the other's with a charger.
bool jw3370_detector_is_mute(const Span& span) {
    const bool hides_load = span.least_demand_a() < 0 && !span.has("option.vm_with_dsg", "low");
    return span.product.chip == Chip::jw3370 && span.wishes.charge == Wishes::Charge::off &&
           (hides_load || !span.after.is("discharge_gate"));
}

/// A FET that is off with no flag is the user's, so a flag hides what no detector shows.
bool jw3370_flag_hides_wish(const Span& span) {
    const auto flagged = [&](const char* flag) {
        return span.after.is(flag) || span.after.is("chip0.temperature_tripped");
    };
    return span.product.chip == Chip::jw3370 &&
           ((span.wishes.charge == Wishes::Charge::inhibit && flagged("chip0.charge_tripped")) ||
            (span.wishes.discharge_off && span.least_demand_a() <= 0 && flagged("chip0.discharge_tripped")));
}

/// Its flags must be cleared before a FET can come on. For those few frames nothing says why it is off.
bool jw3370_cut_off_without_note(const Span& span) {
    if (span.product.chip != Chip::jw3370 || !span.settings.contains("cut-off") ||
        span.after.is("chip0.temperature_tripped")) {
        return false;
    }
    const auto unexplained = [&](const std::string& fet) {
        return !span.after.is(fet + "_gate") && !span.after.is("chip0." + fet + "_tripped");
    };
    const bool charger_tells = span.least_demand_a() > 0 && unexplained("discharge") &&
                               (unexplained("charge") || span.after.is("chip0.load_detection"));
    return !charger_tells && ((unexplained("charge") && span.wishes.charge == Wishes::Charge::on) ||
                              (unexplained("discharge") && !span.wishes.discharge_off));
}

struct Exemption {
    std::string_view name;
    std::string_view ills;
    bool (*applies)(const Span&);
};

constexpr auto exemptions = std::to_array<Exemption>({
    {"the user's off", "charge_diode charge_outage",
     [](const Span& span) { return span.wishes.charge == Wishes::Charge::off; }},
    {"the user's off", "discharge_diode discharge_outage",
     [](const Span& span) { return span.wishes.discharge_off; }},
    {"the user's inhibit-charge", "charge_outage",
     [](const Span& span) { return span.wishes.charge == Wishes::Charge::inhibit; }},
    // A JW3313 that sleeps after an undervoltage wakes only when its charger gives a voltage.
    {"the user's inhibit-charge", "discharge_outage",
     [](const Span& span) {
         return span.product.has_charger_chip && span.wishes.charge == Wishes::Charge::inhibit;
     }},
    {"the user's charge limit", "charge_outage", near_the_charge_limit},
    {"the chip's own trip", "charge_diode discharge_diode switchings repeats", chip_decides},
    {"a load too small for a JW331x to see", "discharge_hot discharge_cold",
     [](const Span& span) { return span.product.chip == Chip::jw331x && current_below(span, 0.0043); }},
    {"a current too small for a JW3370 to see", "charge_hot charge_cold discharge_hot discharge_cold",
     jw3370_misses_current},
    {"a current too small for a JW3370 to see", "overvoltage",
     [](const Span& span) {
         return jw3370_misses_current(span) && span.has("option.overvoltage", "charging");
     }},
    {"a current too small for a JW3370 to see", "undervoltage",
     [](const Span& span) {
         return jw3370_misses_current(span) && span.has("option.undervoltage", "discharging");
     }},
    {"upper chips that watch the charge limits", "discharge_hot discharge_cold",
     [](const Span& span) { return span.product.chain_length > 1 && unattended(span); }},
    {"an upper chip that has reset or is cut off", "overvoltage undervoltage", upper_chip_is_lost},
    {"a JW3370 cut off between its flags and its FETs", "hold", jw3370_cut_off_without_note},
    // A detector's note is read by taking it away.
    {"a JW3370 cut off while its notes are read", "wish",
     [](const Span& span) { return span.product.chip == Chip::jw3370 && span.has("cut-off", "probe"); }},
    {"a JW3370's flag hides the wish", "wish", jw3370_flag_hides_wish},
    {"the charge FET was on for a load", "wish",
     [](const Span& span) {
         return span.product.chip == Chip::jw3370 && span.wishes.charge == Wishes::Charge::inhibit &&
                span.after.is("charge_gate") && span.has("left-under-load", "1");
     }},
    {"the charge FET was on for a load", "inhibit limit",
     [](const Span& span) {
         return span.care == Care::left && span.before.is("charge_gate") && span.has("left-under-load", "1");
     }},
    {"a JW3370's load detector is mute", "wish", jw3370_detector_is_mute},
    {"a JW3370 that can keep no note", "wish",
     [](const Span& span) {
         return span.has("option.overvoltage", "charging") && span.wishes.charge == Wishes::Charge::inhibit;
     }},
    {"no driver to switch a FET on", "charge_diode discharge_diode charge_outage discharge_outage",
     [](const Span& span) { return span.product.switches_fets() && unattended(span); }},
    {"no driver to enable the JW3902", "charge_outage discharge_outage",
     [](const Span& span) {
         const bool suspended = span.care == Care::wakeable || span.care == Care::asleep;
         const bool has_leave = suspended && span.has("charge-unattended", "1");
         return span.product.has_charger_chip && span.care != Care::awake && !has_leave;
     }},
    {"the JW3902's defaults are for two cells", "charge_outage discharge_outage",
     [](const Span& span) {
         return span.product.has_charger_chip && span.care == Care::asleep &&
                (span.before["charger_voltage_uv"] < 9e6 || span.growth("charger_reverts") > 0);
     }},
    {"the JW3902's defaults, by opt-in", "excess",
     [](const Span& span) { return span.has("charge-unattended", "1") && unattended(span); }},
    {"no driver to end a charge", "inhibit limit",
     [](const Span& span) { return span.care == Care::stopped || span.care == Care::blind; }},
});

} // namespace

std::optional<std::string_view> find_exemption(std::string_view ill, const Span& span) {
    for (const Exemption& exemption : exemptions) {
        if (std::ranges::count(split(exemption.ills, ' '), ill) != 0 && exemption.applies(span)) {
            return exemption.name;
        }
    }
    return std::nullopt;
}

} // namespace bms::test
