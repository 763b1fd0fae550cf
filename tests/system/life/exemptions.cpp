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

bool current_below(const Span& span, double shunt_v) {
    return std::ranges::any_of(span.demands_a, [&](double demand_a) {
        return demand_a != 0 && std::abs(demand_a) * span.product.shunt_ohms < shunt_v;
    });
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
    {"no driver to switch a FET on", "charge_diode discharge_diode charge_outage discharge_outage",
     [](const Span& span) { return span.product.switches_fets() && unattended(span); }},
    {"no driver to enable the JW3902", "charge_outage discharge_outage",
     [](const Span& span) {
         const bool has_leave = span.care == Care::wakeable && span.has("charge-unattended", "1");
         return span.product.has_charger_chip && span.care != Care::awake && !has_leave;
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
