// SPDX-License-Identifier: GPL-2.0-only
#include "author.hpp"

#include <fmt/core.h>

namespace bms::test {
namespace {

constexpr int hour_s = 3600;
constexpr int day_s = 24 * hour_s;

} // namespace

Author::Author(const Product& product, Life& life, unsigned seed)
    : product_(product), life_(life), seed_(seed), random_(seed) {}

/// The standard's distributions differ between libraries, and a seed must not.
int Author::between(int lowest, int highest) {
    return lowest + static_cast<int>(random_() % static_cast<unsigned>(highest - lowest + 1));
}

void Author::begin() {
    fed_by_pack_ = !one_in(6);
    std::string settings =
        fmt::format("set seed={} computer.supply={}", seed_, fed_by_pack_ ? "pack" : "own");
    for (const std::vector<std::string>& readings : product_.readings) {
        if (one_in(4)) {
            settings += ' ' + pick(readings);
        }
    }
    // ALARM pulses 14 times a second, which costs more than all else.
    if (product_.chip == Product::Chip::sh367309 && !one_in(10)) {
        settings += " irq=lost";
    }
    life_.play(settings);
    build_cells();
    may_wake_ = one_in(2);
    if (may_wake_) {
        life_.play("wakeup-source");
    }
    if (product_.chip == Product::Chip::sh367309 && one_in(2)) {
        life_.play("stricter-tree");
    }
    if (product_.has_charger_chip && !one_in(4)) {
        life_.play("charge-unattended");
    }
    life_.play("set " + good_charger());
    life_.play("awake 15");
}

void Author::build_cells() {
    const int soc = between(25, 75);
    const double offset_a = between(-215, 215) * 1e-6 / product_.shunt_ohms;
    std::string settings = fmt::format("set soc={}% current.error={:.3f}A current.noise={:.3f}A", soc,
                                       offset_a, 30e-6 / product_.shunt_ohms);
    if (one_in(2)) {
        const int runner = between(1, product_.cell_count);
        settings += fmt::format(" cell{}.soc={}%", runner, soc + between(4, 15));
    }
    if (one_in(3)) {
        settings += fmt::format(" capacity_spread={}%", between(2, 10));
    }
    if (one_in(3)) {
        const int worn = between(1, product_.cell_count);
        settings += fmt::format(" cell{}.wear={}%", worn, between(5, 20));
    }
    if (product_.switches_fets() && one_in(3)) {
        settings += fmt::format(" wires.resistance={}mOhm", between(50, 250));
    }
    life_.play(settings);
    if (seed_ % 3 == 0) {
        build_foreign_cells();
    }
}

/// Cells of which the gauge knows only the chemistry. They draw no number, so that the scenes stay the
/// seed's.
void Author::build_foreign_cells() {
    const int kind = static_cast<int>(seed_ / 3);
    life_.play("no-ocv-table");
    life_.play(
        fmt::format("set cells.skew={}% cells.hysteresis={}mV cells.wear={}% cells.wear_per_cycle=0.2%",
                    4 * (kind % 5) - 10, 5 + 5 * (kind % 3), 4 * (kind % 4)));
}

void Author::add_scene() {
    if (one_in(4)) {
        make_a_request();
    }
    if (fed_by_pack_ && one_in(8)) {
        stormy_scene();
    } else {
        one_in(8) ? calm_scene() : troubled_scene();
    }
    if (one_in(4)) {
        rest();
    }
}

void Author::make_a_request() {
    const Wishes& wishes = life_.wishes();
    if (wishes.charge != Wishes::Charge::on) {
        life_.play(one_in(4) && product_.switches_fets()
                       ? pick<std::string>({"user charge off", "user charge inhibit"})
                       : "user charge on");
    } else if (product_.has_charger_chip) {
        life_.play("user charge inhibit");
    } else if (product_.switches_fets() && wishes.limit_percent < 100 && one_in(2)) {
        life_.play("user limit 100");
    } else if (product_.switches_fets()) {
        const std::string limit = fmt::format("user limit {}", between(50, 90));
        life_.play(
            pick<std::string>({"user charge off", "user charge inhibit", "user discharge off", limit}));
    }
}

void Author::troubled_scene() {
    const Trouble trouble = draw_trouble();
    pass_time(trouble.is_use ? trouble.cause : trouble.cause + ' ' + draw_use(), trouble.lasting_s);
    if (!trouble.is_use && one_in(2)) {
        pass_time(draw_use());
    }
    // A charger or a load that was too much is taken away before the next one comes.
    const std::string cure = trouble.cure + (trouble.is_use ? use(0) : "");
    if (!cure.empty()) {
        pass_time(cure);
    }
    mend();
}

/// The computer loses its power time after time, and some of its boots are cut short.
void Author::stormy_scene() {
    for (int losses = between(5, 15); losses > 0; --losses) {
        const auto cause = pick<std::string>({use(-product_.overload_a), use(-product_.short_circuit_a),
                                              "temp=75C " + load(), "chip=reset " + load()});
        life_.play("set " + cause);
        life_.play(fmt::format("awake {:.2f}", share(100, 900)));
        life_.play("set temp=22C " + use(0));
        life_.play(fmt::format("crash {}", between(10, 90)));
        life_.play("set " + good_charger());
        if (product_.switches_fets() && one_in(4)) {
            cut();
        }
        life_.play("recover 400");
    }
}

void Author::cut() {
    life_.play(fmt::format("cut {}", between(1, (one_in(2) ? 80 : 25) * product_.chain_length)));
}

/// The computer does one thing while the world changes.
void Author::pass_time(const std::string& changes, int at_least_s) {
    const bool blinds = changes.find("bus=") != std::string::npos ||
                        changes.find("chain=") != std::string::npos ||
                        changes.find("adc=") != std::string::npos;
    const int choice = between(at_least_s > 0 ? 5 : 1, 9);
    if (choice <= 4) {
        life_.play("set " + changes);
        if (product_.switches_fets() && one_in(3)) {
            cut();
            life_.play(fmt::format("off {}", between(15, 600)));
            return;
        }
        // A short time cuts the driver off in the middle of its answer.
        const bool cut_short = one_in(3);
        life_.play(cut_short ? fmt::format("awake {:.2f}", share(20, 300))
                             : fmt::format("awake {}", between(6, 25)));
        if (cut_short) {
            life_.play(
                fmt::format("{} {}", pick<std::string>({"crash", "off", "suspend"}), between(15, 600)));
        }
        return;
    }
    const int delay_s = between(10, 60);
    life_.play(blinds || one_in(3) ? "set " + changes : fmt::format("after {}s {}", delay_s, changes));
    const int time_s = delay_s + 20 + at_least_s + between(0, one_in(4) ? hour_s : 300);
    if (choice <= 7) {
        doze(time_s);
    } else {
        life_.play(fmt::format("{} {}", choice == 8 ? "off" : "crash", time_s));
    }
}

/// A computer that wakes every minute is dear to simulate, so mostly it is switched off after a while.
void Author::doze(int time_s) {
    const int asleep_s = may_wake_ && !one_in(10) ? std::min(time_s, between(200, 1000)) : time_s;
    life_.play(fmt::format("suspend {}", asleep_s));
    if (asleep_s < time_s) {
        life_.play(fmt::format("off {}", time_s - asleep_s));
    }
}

/// Fair weather and a good charger, with which the pack has to come back.
void Author::mend() {
    const auto too_full = [&] { return life_.truth().percent() > 65; };
    life_.play(fmt::format("set temp={}C", between(18, 30)));
    if (too_full() && one_in(2)) {
        const double hours = (life_.truth().percent() - between(20, 60)) / 100 / 0.5;
        life_.play("set " + use(-0.5 * product_.capacity_ah));
        doze(static_cast<int>(hours * hour_s));
    }
    life_.play("set " + good_charger());
    if (life_.truth().percent() < 15) {
        life_.play("recover 400");
        doze(between(hour_s / 2, hour_s));
    }
    life_.play("recover 400");
    if (life_.wishes().discharge_off && !one_in(3)) {
        life_.play("user discharge on");
    }
    if (life_.wishes().charge != Wishes::Charge::on && one_in(3)) {
        life_.play("user charge on");
    }
}

void Author::calm_scene() {
    const double percent = life_.truth().percent();
    if (percent < 15 || percent > 85) {
        return;
    }
    life_.play("set " + draw_use());
    life_.play("awake 10");
    life_.play("mark");
    life_.play(fmt::format("{} {}", pick<std::string>({"crash", "off", "suspend"}), between(15, 90)));
    life_.play("awake 5");
    life_.play("steady");
}

void Author::rest() {
    const bool switched_off = may_wake_ || one_in(2);
    life_.play("set " + use(switched_off ? 0 : -0.0005 * product_.capacity_ah));
    life_.play(fmt::format("{} {}", switched_off ? "off" : "suspend", between(2 * hour_s, 4 * day_s)));
    life_.play("awake 5");
}

Author::Trouble Author::draw_trouble() {
    const int kind = between(1, 20);
    if (kind <= 9) {
        return draw_current_trouble();
    }
    if (kind <= 13) {
        return draw_fault();
    }
    // Each is some way from every limit, whose tolerance is not on trial.
    const int temp_c = pick<int>({-25, -25, -14, -4, 3, 47, 55, 63, 75, 75});
    if (kind <= 18 || product_.sensor_count == 1) {
        return {fmt::format("temp={}C", temp_c), "temp=22C"};
    }
    const int sensor = between(1, product_.sensor_count);
    return {fmt::format("temp{}={}C", sensor, temp_c), fmt::format("temp{}=model", sensor)};
}

Author::Trouble Author::draw_current_trouble() {
    const double capacity_ah = product_.capacity_ah;
    switch (between(1, 9)) {
    case 1:
        return {use(product_.strong_charger_a), "", true};
    case 2: // a charger of too high a voltage, perhaps a weak one
        return one_in(3)
                   ? Trouble{use(0.025 * capacity_ah), "", true, 2 * day_s * (may_wake_ ? 0 : 1) + hour_s}
                   : Trouble{use(0.5 * capacity_ah), "", true, 2 * hour_s};
    case 3:
        return {good_charger(), "", true, 3 * hour_s};
    case 4:
        return {use(-share(50, 100) * capacity_ah), "", true, 2 * hour_s};
    case 5:
    case 6:
        return {use(-product_.short_circuit_a), "", true};
    default:
        return {use(-product_.overload_a), "", true};
    }
}

Author::Trouble Author::draw_fault() {
    std::vector<Trouble> faults{{"chip=reset", ""}, {"chip=reset", ""}};
    if (product_.switches_fets() || product_.has_charger_chip) {
        const auto bus = pick<std::string>({"dead", "dead", "noisy", "stuck-low", "stuck-high"});
        faults.push_back({"bus=" + bus, "bus=ok"});
        faults.push_back({"bus=" + bus + " chip=reset", "bus=ok"});
    }
    if (product_.chain_length > 1) {
        faults.push_back({fmt::format("chip{}.reset=1", between(1, product_.chain_length - 1)), ""});
        faults.push_back({fmt::format("chain={}", between(1, product_.chain_length - 1)), "chain=all"});
    }
    if (!product_.switches_fets()) {
        faults.push_back({"adc=dead", "adc=ok"});
    }
    return pick(faults);
}

std::string Author::draw_use() {
    const int kind = between(1, 5);
    return kind == 1 ? idle() : kind <= 3 ? load() : good_charger();
}

/// The computer alone.
std::string Author::idle() {
    return use(-0.004 * product_.capacity_ah);
}

std::string Author::load() {
    return use(-share(15, 100) * product_.capacity_ah);
}

std::string Author::good_charger() {
    if (product_.has_charger_chip) {
        return "current=0A input=5V";
    }
    return use(share(15, 50) * product_.capacity_ah,
               fmt::format("{:.2f}V", product_.full_cell_v * product_.cell_count));
}

std::string Author::use(double current_a, const std::string& charge_limit) const {
    return fmt::format("current={:.3f}A{}{}", current_a, current_a > 0 ? " charge_limit=" + charge_limit : "",
                       product_.has_charger_chip ? " input=0V" : "");
}

} // namespace bms::test
