// SPDX-License-Identifier: GPL-2.0-only
#include "life.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/format.h>

#include "exemptions.hpp"

namespace bms::test {
namespace {

constexpr Duration boot_time = 8s;
/// The referee looks this often, and a computer that was woken stays up for as long.
constexpr Duration slice = 5s;
/// Below this a wait is not worth a suspend.
constexpr Duration shortest_suspend = 10s;
constexpr int most_refusals = 4;
constexpr int wakeups_for_free = 30;
constexpr double least_diode_load_a = 1;
/// A poll, and the conversion that confirms it.
constexpr Duration longest_unseen_change = 1500ms;
constexpr Duration longest_wait_for_cut = 8s;
constexpr Duration least_mean_sleep = 30s;

double to_seconds(Duration time) {
    return std::chrono::duration<double>(time).count();
}

Duration parse_time(const std::string& text) {
    return std::chrono::milliseconds(std::llround(std::stod(text) * 1000));
}

/// With no driver loaded, a suspend is the cheapest way to let time pass. It ends when the power goes or
/// comes.
void wait_without_driver(Duration time) {
    if (time < shortest_suspend || suspend_for(std::chrono::floor<std::chrono::seconds>(time)) != 0) {
        sleep_for(std::min(time, shortest_suspend));
    }
}

void expect_value(const std::string& key, double expected) {
    if (const double value = sim_get(key); value != expected) {
        throw Breach(8, "the story's expectation", fmt::format("{} is {}, and not {}", key, value, expected));
    }
}

Truth fresh_start(const Product& product, const Referee& referee) {
    unload_drivers();
    sim_command({"reset"});
    sim_set("violations=0 computer=off " + product.limits);
    return referee.observe();
}

} // namespace

double Mileage::days() const {
    double sum_s = 0;
    for (const auto& [care, spent_s] : seconds) {
        sum_s += spent_s;
    }
    return sum_s / 86400;
}

Life::Life(const Product& product, Mileage& mileage)
    : product_(product), mileage_(mileage), referee_(product, mileage.excuses),
      truth_(fresh_start(product, referee_)), mark_(truth_) {}

Life::~Life() {
    crash();
    sim_set("violations=0");
}

void Life::play(const std::string& line) {
    std::vector<std::string> words = split(line.substr(0, line.find('#')), ' ');
    std::erase(words, "");
    if (words.empty()) {
        return;
    }
    story_.push_back(fmt::format("{}", fmt::join(words, " ")));
    perform(words);
    demands_a_[0] = words[0] == "after" ? demands_a_[0] : demands_a_[1];
    if (words.size() > 1 && words[0] != "set" && words[0] != "after" && words[0] != "expect") {
        story_.back() =
            fmt::format("{:32} # {}{} {:+.2f} A, {:.3f} to {:.3f} V, {:.0f} %{}", story_.back(),
                        truth_.is("charge_gate") ? 'C' : '-', truth_.is("discharge_gate") ? 'D' : '-',
                        truth_["current"], truth_["cell_min"], truth_["cell_max"], truth_.percent(),
                        truth_.is("computer") ? "" : ", computer off");
    }
}

void Life::perform(const std::vector<std::string>& words) {
    const std::string& verb = words[0];
    const std::size_t operands = words.size() - 1;
    if (verb == "set" || verb == "after") {
        change_world(words);
    } else if ((verb == "awake" || verb == "recover") && operands == 1) {
        live(verb == "awake" ? Goal::awake : Goal::recovered, parse_time(words[1]));
    } else if (verb == "suspend" && operands == 1) {
        live(Goal::asleep, parse_time(words[1]));
    } else if ((verb == "off" || verb == "crash") && operands == 1) {
        stay_off(parse_time(words[1]), verb == "off");
    } else if (verb == "cut" && operands == 1) {
        cut_off(words[1]);
    } else if (verb == "user" && operands == 2) {
        request(words[1], words[2]);
    } else if (verb == "obey" && operands == 2) {
        obey(words[1], std::stoi(words[2]));
    } else if (verb == "wakeup-source") {
        may_wake_ = true;
    } else if (verb == "charge-unattended") {
        tree_.set("charger0", "joulwatt,charge-unattended");
        settings_[verb] = "1";
    } else if (verb == "no-ocv-table") {
        tree_.remove("battery", "ocv-capacity-table-0");
        tree_.remove("battery", "ocv-capacity-celsius");
    } else if (verb == "stricter-tree") {
        tighten_tree();
    } else if (verb == "expect" && operands == 2) {
        expect_value(words[1], std::stod(words[2]));
    } else if (verb == "mark") {
        mark_ = truth_;
    } else if (verb == "steady") {
        expect_steady();
    } else {
        throw std::invalid_argument("'" + story_.back() + "' is no step; docs/campaign.md lists them");
    }
}

void Life::change_world(const std::vector<std::string>& words) {
    sim_command(words);
    end_span();
    for (const std::string& word : words) {
        const std::size_t equals = word.find('=');
        if (word.starts_with("current=")) {
            const double demand_a = std::stod(word.substr(equals + 1));
            demands_a_ = {words[0] == "after" ? demands_a_[1] : demand_a, demand_a};
            overloaded_ |= std::abs(demand_a) > 1.1 * product_.capacity_ah;
        }
        if (equals != std::string::npos && words[0] == "set") {
            settings_[word.substr(0, equals)] = word.substr(equals + 1);
        }
    }
    if (has_driver()) {
        set_care(waking_care());
    }
}

/// The driver of an SH367309 enforces such limits itself.
void Life::tighten_tree() {
    tree_is_stricter_ = true;
    tree_.set("pack0", "cell-overvoltage-microvolt", {3'580'000});
    tree_.set("pack0", "cell-undervoltage-microvolt", {2'700'000});
    tree_.set("pack0", "charge-undertemperature-celsius", {5});
    tree_.set("pack0", "charge-overtemperature-celsius", {45});
    tree_.set("pack0", "discharge-overtemperature-celsius", {60});
}

Care Life::waking_care() const {
    const auto is_not = [&](const char* key, const char* sound) {
        return settings_.contains(key) && settings_.at(key) != sound;
    };
    const bool blind =
        (is_not("bus", "ok") && is_not("bus", "noisy")) || is_not("chain", "all") || is_not("adc", "ok");
    return blind ? Care::blind : Care::awake;
}

void Life::set_care(Care care) {
    if (tree_is_stricter_ && (care == Care::awake) != (care_ == Care::awake)) {
        sim_set(care == Care::awake ? "limit.overvoltage=3.58V limit.undervoltage=2.7V limit.charge_cold=5C "
                                      "limit.charge_hot=45C limit.discharge_hot=60C"
                                    : "limit.overvoltage=3.65V limit.undervoltage=2.5V limit.charge_cold=0C "
                                      "limit.charge_hot=50C limit.discharge_hot=70C");
    }
    care_ = care;
}

void Life::end_span() {
    const Truth before = std::exchange(truth_, referee_.observe());
    Span span{product_, before, truth_, care_, wishes_, settings_, demands_a_};
    // A JW3902 holds no setting without its adapter.
    charger_is_set_ = truth_.is("input") &&
                      (charger_is_set_ || (care_ == Care::awake && before.is("input") && span.seconds() > 1));
    loaded_at_ = before["current"] < -least_diode_load_a ? now() : loaded_at_;
    mileage_.seconds[care_] += span.seconds();
    mileage_.power_losses += static_cast<int>(span.growth("computer.power_losses"));
    const bool lost_power = has_driver() && !truth_.is("computer");
    if (lost_power && (care_ == Care::awake || care_ == Care::blind)) {
        span.care = Care::stopped;
    }
    referee_.judge(span);
    if (lost_power) {
        stop(Care::stopped);
    } else if (care_ == Care::awake || care_ == Care::blind) {
        referee_.judge_readings(span);
        if (restored_ && care_ == Care::awake) {
            gauge_.judge(span);
        }
    }
}

void Life::stop(Care care) {
    const bool under_load = std::min(demands_a_[0], demands_a_[1]) < -least_diode_load_a ||
                            now() < loaded_at_ + longest_unseen_change;
    settings_["left-under-load"] = under_load ? "1" : "0";
    settings_.erase("cut-off");
    if (care == Care::left) {
        gauge_.save(truth_);
    }
    care == Care::left ? shut_down() : crash();
    set_care(care);
}

/// False if the power has gone again.
bool Life::power_up(const std::string& faults) {
    sleep_for(boot_time);
    end_span();
    if (!faults.empty()) {
        sim_set(faults);
    }
    if (!boot()) {
        return false;
    }
    ++mileage_.boots;
    restored_ = false;
    const Span found{product_, truth_, truth_, care_, wishes_, settings_, demands_a_};
    wishes_.may_grow = wishes_.may_grow ? wishes_.may_grow : find_exemption("hold", found);
    if (wishes_.in_doubt) {
        return true;
    }
    if (referee_.wishes_at_risk() || (product_.has_charger_chip && !charger_is_set_)) {
        wishes_.in_doubt = "a wish lost with the chip's memory";
    } else {
        wishes_.in_doubt = find_exemption("wish", found);
    }
    return true;
}

void Life::start() {
    if (power_up()) {
        set_care(waking_care());
        restore();
    }
}

/// The computer dies in mid-instruction, or in mid-probe if it was off.
void Life::cut_off(const std::string& transfers) {
    const std::string fault = "bus.die_after_transfers=" + transfers;
    const bool in_probe = !has_driver();
    const std::string bus = "bus=" + (settings_.contains("bus") ? settings_.at("bus") : "ok");
    if (has_driver()) {
        sim_set(fault);
        set_care(Care::blind);
    } else if (!truth_.is("computer.powered") || !power_up(fault)) {
        sim_set(bus);
        return;
    }
    (void)wait_until([] { return sim_get("bus_dead") != 0; }, longest_wait_for_cut, 500ms);
    ++mileage_.crashes;
    stop(Care::stopped);
    settings_["cut-off"] = in_probe ? "probe" : "poll";
    sim_set(bus);
    end_span();
}

/// False once the judge sees no outage.
bool Life::stay_awake(Duration time) {
    const Truth before = truth_;
    sleep_for(time);
    end_span();
    restore();
    const auto grew = [&](const char* key) { return truth_[key] - before[key] > to_seconds(time) - 0.5; };
    const bool takes_no_charge =
        grew("judge.charge_outage.total") && wishes_.charge == Wishes::Charge::on &&
        truth_.percent() < wishes_.limit_percent - (wishes_.limit_percent < 100 ? 20 : -1);
    const bool out = takes_no_charge || (grew("judge.discharge_outage.total") && !wishes_.discharge_off);
    return out && !clear_lockout();
}

/// False when the driver refuses.
bool Life::suspend(Duration time) {
    for (const char* label : {"pack0", "charger0"}) {
        (void)supply(label).write_error("device/power/wakeup", may_wake_ ? "enabled" : "disabled");
    }
    const bool hears = care_ == Care::awake;
    set_care(!hears ? Care::blind : may_wake_ ? Care::wakeable : Care::asleep);
    const bool slept = suspend_for(std::chrono::floor<std::chrono::seconds>(time)) == 0;
    ++(slept ? mileage_.suspends : mileage_.refused_suspends);
    end_span();
    if (has_driver()) {
        set_care(waking_care());
    }
    return slept;
}

void Life::live(Goal goal, Duration time) {
    const Duration begin = now();
    bool drowsy = care_ == Care::awake;
    int wakeups = 0;
    int refusals = 0;
    for (Duration left = time; left > 0s; left = begin + time - now()) {
        if (!has_driver() && truth_.is("computer.powered")) {
            start();
            drowsy = false;
            time = std::max(time, now() - begin + slice);
        } else if (!has_driver()) {
            wait_without_driver(left);
            end_span();
        } else if (goal == Goal::asleep && drowsy && left >= shortest_suspend) {
            if (++wakeups > wakeups_for_free + (now() - begin) / least_mean_sleep) {
                throw Breach(7, "no sleep", fmt::format("the computer was woken {} times", wakeups));
            }
            refusals = suspend(left) ? 0 : refusals + 1;
            if (refusals == most_refusals) {
                give_up_suspending(left);
                return;
            }
            drowsy = false;
        } else if (!stay_awake(std::min(left, slice)) && goal == Goal::recovered && has_driver()) {
            return;
        } else {
            drowsy = true;
        }
    }
}

/// A driver may refuse for the sake of a body diode, or of a chip that it cannot reach. The user then
/// switches off.
void Life::give_up_suspending(Duration left) {
    if (care_ == Care::awake && truth_["current"] > -least_diode_load_a) {
        throw Breach(2, "no suspend", "the driver refuses it for no reason");
    }
    stay_off(left, true);
}

void Life::stay_off(Duration time, bool in_order) {
    if (has_driver()) {
        mileage_.crashes += in_order ? 0 : 1;
        stop(in_order && care_ == Care::awake && restored_ ? Care::left : Care::stopped);
    }
    for (const Duration end = now() + time; now() < end;) {
        wait_without_driver(end - now());
    }
    end_span();
}

void Life::expect_steady() const {
    const auto turned_off = [&](const char* key) { return truth_[key] != mark_[key]; };
    const bool charge_is_held = wishes_.charge != Wishes::Charge::on || wishes_.limit_percent < 100;
    if (turned_off("discharge_fet.turnoffs") || (turned_off("charge_fet.turnoffs") && !charge_is_held)) {
        throw Breach(2, "a FET turned off", "nothing was wrong with the pack");
    }
}

std::string Life::describe() const {
    constexpr std::array cares{"awake",     "blind",     "suspended with wake-ups",
                               "suspended", "shut down", "stopped"};
    std::string text =
        fmt::format("The driver is {}. FETs {}{}, {:+.2f} A, {:.3f} to {:.3f} V, {:.0f} %, {} C.",
                    cares.at(static_cast<std::size_t>(care_)), truth_.is("charge_gate") ? 'C' : '-',
                    truth_.is("discharge_gate") ? 'D' : '-', truth_["current"], truth_["cell_min"],
                    truth_["cell_max"], truth_.percent(), truth_["temp"]);
    if (supply().exists()) {
        text += fmt::format(" It shows '{}' and the faults '{}'.", supply().read("status"),
                            fmt::join(split(iio().read("faults_active")), "; "));
    }
    return text;
}

} // namespace bms::test
