// SPDX-License-Identifier: GPL-2.0-only
#include "selftest/bench.hpp"

#include "os/clock.hpp"
#include "pack/faults.hpp"
#include "pack/iio.hpp"
#include "pack/settings.hpp"
#include "text/quantity.hpp"

#include <bms/charger.hpp>
#include <fmt/format.h>

#include <algorithm>
#include <utility>

namespace bms::selftest {

Bench::Bench(const Pack& selected, const SelftestOptions& asked, const Store& stored)
    : pack(selected), options(asked), store(stored),
      charger(selected.is_charger() ? selected : linked_charger(selected)) {}

void Bench::record(SelftestResult result) {
    result.step = step;
    results.push_back(std::move(result));
    if (options.progress) {
        options.progress(results.back());
    }
}

void Bench::pass(const std::string& subject, const std::string& message) {
    record({.verdict = Verdict::passed, .subject = subject, .message = message});
}

void Bench::fail(const std::string& subject, const std::string& message, const std::string& remedy) {
    record({.verdict = Verdict::failed, .subject = subject, .message = message, .remedy = remedy});
}

void Bench::skip(const std::string& subject, const std::string& reason) {
    record({.verdict = Verdict::untried, .subject = subject, .message = reason});
}

void Bench::observe(const std::string& question, const std::string& answer) {
    record({.verdict = Verdict::observed, .subject = question, .message = answer});
}

void Bench::check_interrupt() const {
    if (options.interrupted && options.interrupted()) {
        throw Interrupted();
    }
}

void Bench::pause(double seconds) const {
    wait_for([] { return false; }, seconds);
}

bool Bench::wait_for(const std::function<bool()>& condition, double seconds) const {
    constexpr double step_s = 0.25;
    const double end_s = boot_time_s() + seconds;
    for (check_interrupt(); !condition(); check_interrupt()) {
        const double left_s = end_s - boot_time_s();
        if (left_s <= 0) {
            return false;
        }
        sleep_s(std::min(step_s, left_s + 1e-3));
    }
    return true;
}

std::vector<double> Bench::settled(const std::vector<Channel>& channels) const {
    constexpr int samples = 3;
    const double poll_s = 1 / number_in(pack.attribute("sampling_frequency")).value_or(1);
    pause(0.7 + poll_s);
    std::vector<double> means(channels.size());
    for (int sample = 0; sample < samples; ++sample) {
        pause(poll_s);
        for (std::size_t i = 0; i < channels.size(); ++i) {
            const auto value = channels[i].value();
            if (!value) {
                throw Error(channels[i].label() + " has no reading");
            }
            means[i] += *value / samples;
        }
    }
    return means;
}

double Bench::settled_current_a() const {
    return settled({pack.currents().at(0)}).front() - zero_a;
}

bool Bench::conducts(Fet fet) const {
    return pack.attribute(name_of(fet) + "_fet") == "1";
}

bool Bench::is_healthy() const {
    return active_faults(pack).empty() &&
           (!pack.has_attribute("charge_fet") || (conducts(Fet::charge) && conducts(Fet::discharge)));
}

bool Bench::require_health(const std::string& subject) {
    const bool healthy = is_healthy();
    if (!healthy) {
        skip(subject, "a fault is active, or a FET is off");
    }
    return healthy;
}

double Bench::counter(const std::string& name) const {
    return number_in(pack.attribute(name)).value_or(0);
}

std::optional<double> Bench::effective(const std::string& name) const {
    for (const SettingLine& line : read_settings(pack)) {
        if (line.name == name && line.effective) {
            return static_cast<double>(*line.effective) / (name.ends_with("millicelsius") ? 1e3 : 1e6);
        }
    }
    return std::nullopt;
}

double Bench::amperes_at(double volts) const {
    return volts / number_in(pack.attribute("shunt_micro_ohms"), 1e6).value_or(0.01);
}

double Bench::test_current_a() const {
    constexpr double clear_v = 0.002;
    double amperes = amperes_at(clear_v);
    for (const char* limit : {"charge_overcurrent_microamp", "discharge_overcurrent_microamp"}) {
        amperes = std::min(amperes, effective(limit).value_or(2 * amperes) / 2);
    }
    return options.test_current_a.value_or(std::min(amperes, options.max_current_a.value_or(amperes)));
}

std::optional<double> Moved::to(double value) {
    const auto& set = bench_.options.fixture.set;
    bench_.check_interrupt();
    if (!set) {
        return std::nullopt;
    }
    // A fixture that is interrupted may have got half way.
    const bool was_moved = std::exchange(moved_, true);
    const auto applied = set(quantity_, round_to(value, quantity_.unit == Unit::celsius ? 1 : 3));
    bench_.check_interrupt();
    moved_ = was_moved || applied;
    return applied;
}

void Moved::release() {
    const auto& put_back = bench_.options.fixture.release;
    if (!std::exchange(moved_, false)) {
        return;
    }
    std::string cause = "the fixture did not put it back";
    try {
        if (put_back && put_back(quantity_)) {
            return;
        }
    } catch (const Error& error) {
        cause = error.what();
    }
    bench_.fail(quantity_.words, cause, "Put it back by hand, now.");
}

BenchQuantity cell_quantity(int number) {
    return {fmt::format("cell{}", number), fmt::format("cell {}", number), Unit::volt};
}

BenchQuantity thermistor_quantity(int number) {
    return {fmt::format("temp{}", number), fmt::format("thermistor {}", number), Unit::celsius};
}

BenchQuantity current_quantity() {
    return {"current", "the current", Unit::ampere};
}

BenchQuantity input_quantity() {
    return {"input", "the charger's input", Unit::volt};
}

std::string rounded(double value, Unit unit) {
    return format_quantity(round_to(value, unit == Unit::celsius ? 1 : 3) + 0.0, unit);
}

} // namespace bms::selftest
