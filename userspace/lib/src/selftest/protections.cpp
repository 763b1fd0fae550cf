// SPDX-License-Identifier: GPL-2.0-only
// Each protection's real threshold, by the fixture's values and the FET's state, whatever the chip reads.
#include "selftest/steps.hpp"

#include "pack/faults.hpp"
#include "pack/rollback.hpp"
#include "pack/settings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace bms::selftest {
namespace {

struct Protection {
    std::string_view name;
    Unit unit;
    int sense; ///< 1 if it trips as the fixture's value rises
    Fet fet;
    /// How far from its setting it may trip. For a current, a share of it.
    double tolerance;
};

constexpr auto protections = std::to_array<Protection>({
    {"overvoltage", Unit::volt, 1, Fet::charge, 0.04},
    {"undervoltage", Unit::volt, -1, Fet::discharge, 0.1},
    {"charge_overtemperature", Unit::celsius, 1, Fet::charge, 4},
    {"charge_undertemperature", Unit::celsius, -1, Fet::charge, 4},
    {"discharge_overtemperature", Unit::celsius, 1, Fet::discharge, 4},
    {"discharge_undertemperature", Unit::celsius, -1, Fet::discharge, 4},
    {"charge_overcurrent", Unit::ampere, 1, Fet::charge, 0.2},
    {"discharge_overcurrent", Unit::ampere, -1, Fet::discharge, 0.2},
});

std::string setting_of(const Protection& protection, std::string_view field = "") {
    return fmt::format("{}{}_{}", protection.name, field,
                       protection.unit == Unit::volt      ? "microvolt"
                       : protection.unit == Unit::celsius ? "millicelsius"
                                                          : "microamp");
}

BenchQuantity quantity_of(const Bench& bench, const Protection& protection) {
    const auto& sensors = bench.pack.temperatures();
    return protection.unit == Unit::volt ? cell_quantity(1)
           : protection.unit == Unit::ampere
               ? current_quantity()
               : thermistor_quantity(sensors.empty() ? 1 : sensors.front().number());
}

/// The last value at which nothing happened, and the first at which it did.
struct Bracket {
    std::optional<double> before;
    std::optional<double> at;
};

/// One protection, from the pack at rest to the pack at rest.
class Trial {
public:
    Trial(Bench& bench, const Protection& protection, double setting)
        : bench_(bench), protection_(protection), name_(protection.name), setting_(setting),
          margin_(protection.unit == Unit::ampere ? std::abs(setting) * protection.tolerance
                                                  : protection.tolerance),
          // A thermistor's reading can be some seconds old.
          dwell_s_(1.3 * bench.effective(name_ + "_delay_us").value_or(5) +
                   (protection.unit == Unit::celsius ? 6 : 2)),
          moved_(bench, quantity_of(bench, protection)) {}

    void run() {
        bench_.provoked_faults.insert({name_, "charge_blocked", "discharge_blocked"});
        if (protection_.unit == Unit::celsius && protection_.fet == Fet::discharge) {
            // On the way to a limit of discharging lies that of charging.
            bench_.provoked_faults.emplace(protection_.sense > 0 ? "charge_overtemperature"
                                                                 : "charge_undertemperature");
        }
        Moved load(bench_, current_quantity());
        if (needs_load() &&
            (load_a() > bench_.options.max_current_a.value_or(HUGE_VAL) || !load.to(-load_a()))) {
            bench_.skip(name_, "the chip applies it only under a load of " + rounded(load_a(), Unit::ampere));
            return;
        }
        const Bracket trip = approach(setting_, protection_.sense, margin_, false);
        load.release();
        if (!trip.before && !trip.at) {
            bench_.skip(name_, no_fixture);
            return;
        }
        if (const auto other = other_trip()) {
            bench_.skip(name_, *other + " tripped first");
            bench_.provoked_faults.insert(*other);
        } else {
            judge(trip);
            if (trip.at) {
                look_around();
            }
        }
        recover();
    }

    /// Whether the chip trips by itself, `beyond` its setting. The driver checks the same limit, but by
    /// calibrated readings, so `bias` blinds it. Nothing if that cannot be tried.
    std::optional<bool> trips_alone(const Channel& input, double beyond, int bias) {
        if (is_by_host()) {
            return std::nullopt;
        }
        Rollback calibration;
        calibration.set(input, "calibscale", "1");
        calibration.set(input, "calibbias", std::to_string(-protection_.sense * bias));
        bench_.provoked_faults.insert(name_);
        if (!moved_.to(setting_ + protection_.sense * beyond)) {
            return std::nullopt;
        }
        const bool tripped = bench_.wait_for([&] { return !bench_.conducts(protection_.fet); }, dwell_s_);
        recover();
        return tripped;
    }

private:
    bool needs_load() const {
        return bench_.is("JW3312") && protection_.unit == Unit::celsius && protection_.fet == Fet::discharge;
    }

    /// A JW3312 takes more than 4 mV across the shunt for a discharge.
    double load_a() const { return std::max(bench_.test_current_a(), bench_.amperes_at(0.008)); }

    /// Goes through `middle` in steps, until the FET conducts or does not, as `until_on` says.
    Bracket approach(double middle, int sense, double margin, bool until_on) {
        const int steps = bench_.options.fixture.by_hand ? 1 : 8;
        Bracket bracket;
        for (int step = 0; step <= steps && !bracket.at; ++step) {
            const auto applied = moved_.to(middle + sense * margin * (2.0 * step / steps - 1));
            if (!applied) {
                return {};
            }
            const bool happened =
                bench_.wait_for([&] { return bench_.conducts(protection_.fet) == until_on; }, dwell_s_);
            (happened ? bracket.at : bracket.before) = applied;
        }
        return bracket;
    }

    std::string text_of(double value) const { return rounded(value, protection_.unit); }

    /// A current moves the cells' voltages too.
    std::optional<std::string> other_trip() const {
        const auto faults = latched_faults(bench_.pack);
        const auto active = active_faults(bench_.pack);
        for (const char* other : {"overvoltage", "undervoltage"}) {
            if (protection_.unit == Unit::ampere && has_fault(active, other) && !has_fault(faults, name_)) {
                return other;
            }
        }
        return std::nullopt;
    }

    bool is_by_host() const {
        return std::ranges::any_of(read_settings(bench_.pack), [&](const SettingLine& line) {
            return line.name == setting_of(protection_) && line.effective != line.chip;
        });
    }

    void judge(const Bracket& trip) {
        const std::string set =
            fmt::format("; it is set to {}{}", text_of(setting_), is_by_host() ? " in the driver" : "");
        SelftestResult result{
            .verdict = Verdict::failed, .subject = name_, .expected = setting_, .unit = protection_.unit};
        if (!trip.at || !trip.before) {
            result.message = (trip.at ? "it trips already at " + text_of(*trip.at)
                                      : "it has not tripped at " + text_of(trip.before.value_or(0))) +
                             set;
            result.remedy =
                protection_.unit == Unit::celsius  ? "Check the thermistor's type against the device tree."
                : protection_.unit == Unit::ampere ? "Check the shunt against the device tree."
                                                   : "Check the cell's sense wires and the chip's variant.";
            bench_.record(result);
            return;
        }
        result.measured = (*trip.before + *trip.at) / 2;
        result.message =
            fmt::format("it trips between {} and {}{}", text_of(*trip.before), text_of(*trip.at), set);
        if (protection_.unit == Unit::ampere && bench_.pack.current() &&
            std::abs(bench_.settled_current_a()) > std::abs(*trip.at) / 4 &&
            !bench_.conducts(protection_.fet)) {
            result.remedy =
                fmt::format("The current flows on, so the {} FET is shorted.", name_of(protection_.fet));
        } else {
            result.verdict = Verdict::passed;
        }
        bench_.record(result);
    }

    /// What else can be learned while a cell is beyond its limit.
    void look_around() {
        if (protection_.unit != Unit::volt) {
            return;
        }
        if (bench_.is("JW331")) {
            try_blocking();
        }
        if (name_ == "undervoltage" && bench_.is("JW3312")) {
            bench_.pause(12);
            bench_.observe("Does CO still read as on while the chip sleeps?",
                           bench_.conducts(Fet::charge) ? "yes" : "no");
        }
        const auto release_v = bench_.effective(setting_of(protection_, "_release"));
        if (name_ == "overvoltage" && release_v && !bench_.options.fixture.by_hand) {
            const Bracket release = approach(*release_v, -1, 0.08, true);
            if (release.at) {
                bench_.record(
                    {.verdict = Verdict::observed,
                     .subject = "Where does an overvoltage release?",
                     .message = fmt::format("between {} and {}; the driver shows {}", text_of(*release.at),
                                            text_of(release.before.value_or(setting_)), text_of(*release_v)),
                     .measured = release.at,
                     .expected = release_v});
            }
        }
    }

    /// The host cannot switch a protector's FETs, so only a trip shows that they obey.
    void try_blocking() {
        const std::string subject = name_of(protection_.fet) + " FET";
        Moved current(bench_, current_quantity());
        if (!bench_.pack.current() || !current.to(protection_.sense * bench_.test_current_a())) {
            bench_.skip(subject, "only a measured current would show that it obeys its pin");
        } else if (const double left_a = bench_.settled_current_a();
                   std::abs(left_a) > bench_.test_current_a() / 4) {
            bench_.fail(subject, rounded(left_a, Unit::ampere) + " flow while it is off",
                        "The FET is shorted or bypassed. No protection can stop that current.");
        } else {
            bench_.pass(subject, "it blocks the current during a trip");
        }
    }

    /// First by itself, then with a charger, which some chips wait for, and then on request.
    void recover() {
        const auto recovers = [&](double seconds) {
            return bench_.wait_for([&] { return bench_.is_healthy(); }, seconds);
        };
        moved_.release();
        if (recovers(bench_.options.fixture.by_hand ? 120 : 40)) {
            return;
        }
        Moved current(bench_, current_quantity());
        if (protection_.fet == Fet::discharge && current.to(bench_.test_current_a()) && recovers(10)) {
            bench_.observe(fmt::format("What ends {}?", name_), "only a charger");
            return;
        }
        current.release();
        if (protection_.unit == Unit::ampere) {
            clear_faults(bench_.pack);
            if (recovers(5)) {
                bench_.observe(fmt::format("What ends {}?", name_), "only 'bmsctl faults clear'");
                return;
            }
        }
        bench_.fail(name_, "its cause is gone, but the pack has not come back", "See 'bmsctl faults'.");
    }

    Bench& bench_;
    const Protection& protection_;
    std::string name_;
    double setting_;
    double margin_;
    double dwell_s_;
    Moved moved_;
};

void try_protection(Bench& bench, const Protection& protection) {
    const std::string subject(protection.name);
    const auto setting = bench.effective(setting_of(protection));
    if (!setting || !bench.require_health(subject)) {
        return;
    }
    const double needed_a = *setting * (1 + protection.tolerance);
    if (protection.unit != Unit::ampere) {
        Trial(bench, protection, *setting).run();
    } else if (bench.options.max_current_a < needed_a - 1e-6) {
        bench.skip(subject, fmt::format("it needs --max-current {:.3g}A or more", needed_a * 1.005));
    } else if (bench.current_is_wrong) {
        bench.skip(subject, "the current is not measured rightly, so nothing might stop it");
    } else {
        Trial(bench, protection, protection.sense * *setting).run();
    }
}

std::optional<bool> trips_alone(Bench& bench, const Protection& protection) {
    // The calibration's bounds, in the unit of the channel's raw value.
    constexpr int cell_bias_uv = 50'000;
    constexpr int thermistor_bias_mc = 5000;
    const bool of_cell = protection.unit == Unit::volt;
    const auto& inputs = of_cell ? bench.pack.cells() : bench.pack.temperatures();
    const auto setting = bench.effective(setting_of(protection));
    if (inputs.empty() || !setting || !bench.is_healthy()) {
        return std::nullopt;
    }
    return Trial(bench, protection, *setting)
        .trips_alone(inputs.front(), of_cell ? 0.03 : 3, of_cell ? cell_bias_uv : thermistor_bias_mc);
}

/// So far it may have been only the driver that tripped.
void try_jw3370_alone(Bench& bench) {
    const double alarms_before = bench.counter("alarm_interrupts");
    const auto overvoltage = trips_alone(bench, protections[0]);
    const auto undervoltage = trips_alone(bench, protections[1]);
    if (!overvoltage || !undervoltage) {
        bench.skip("the chip alone", "the driver could not be kept out of it");
        return;
    }
    if (!*overvoltage && !*undervoltage) {
        bench.fail("the chip alone", "it trips at neither voltage limit",
                   "Without the driver the cells are unprotected. Report this.");
        return;
    }
    bench.pass("the chip alone", "it trips without the driver's help");
    if (bench.counter("alarm_interrupts") > alarms_before) {
        bench.pass("ALARM", "it rises with a trip");
    } else if (bench.pack.attribute("alarm_state") != "polled") {
        bench.fail("ALARM", "no interrupt came with the trip",
                   "Check ALARMB's pull-up and wire, and the interrupt's pin and edge in the device tree.");
    }
    bench.observe("Do both voltage limits apply in the chip at rest?", *overvoltage && *undervoltage ? "yes"
                                                                       : *overvoltage
                                                                           ? "no: only overvoltage"
                                                                           : "no: only undervoltage");
    if (const auto charge_hot = trips_alone(bench, protections[2])) {
        bench.observe("Do the charge temperature limits apply in the chip at rest?",
                      *charge_hot ? "yes" : "no");
    }
}

} // namespace

void try_protections(Bench& bench) {
    if (!bench.pack.has_attribute("charge_fet")) {
        return;
    }
    if (!bench.options.fixture.set) {
        bench.skip("thresholds", no_fixture);
        return;
    }
    for (const Protection& protection : protections) {
        try_protection(bench, protection);
    }
    bench.skip("discharge_overcurrent2, short_circuit", "they are too violent to try");
    if (bench.is("JW3370")) {
        try_jw3370_alone(bench);
    }
}

} // namespace bms::selftest
