// SPDX-License-Identifier: GPL-2.0-only
#include "service/steering.hpp"

#include "gauge/own_file.hpp"
#include "pack/sysfs.hpp"
#include "text/escape.hpp"
#include "text/quantity.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <cerrno>

namespace bms::service {
namespace {

constexpr FileKind note_kind{"charger-settings", 1};
constexpr const char* behaviour = "charge_behaviour";
/// A charger that cannot go lower would otherwise start and stop as fast as the cells relax.
constexpr double least_pause_s = 60;
/// Each write is bus traffic, so a rise must be worth one.
constexpr double worthwhile_current_rise = 1.02;
constexpr double worthwhile_voltage_rise = 1.001;
constexpr double worth_another_try = 1.25;
constexpr double fine_voltage_share = 0.995;

} // namespace

Steering::Steering(std::filesystem::path folder, std::filesystem::path note, Notices& notices)
    : folder_(std::move(folder)), note_path_(std::move(note)), notices_(notices) {}

std::optional<long long> Steering::read(const std::string& property) const {
    return parse_integer(read_attribute(folder_ / property).value_or(""));
}

bool Steering::is_writable(const std::string& property) const {
    namespace fs = std::filesystem;
    std::error_code error;
    const fs::file_status status = fs::status(folder_ / property, error);
    return !error && (status.permissions() & fs::perms::owner_write) != fs::perms::none;
}

void Steering::take_over() {
    if (!is_writable(current_.property) && !is_writable(voltage_.property)) {
        throw Error(gauge::is_present(folder_) ? fmt::format("neither its {} nor its {} can be written",
                                                             current_.property, voltage_.property)
                                               : printable(folder_.string()) + " does not exist");
    }
    has_taken_over_ = true;
    if (!gauge::is_present(note_path_)) {
        return;
    }
    // The last run did not hand the charger back, so what that shows may be the limits of then.
    notices_.attempt(folder_.filename(), "read its own settings", [&] {
        const Json note = load_stored(note_path_, note_kind);
        for (Knob* knob : {&current_, &voltage_}) {
            if (note.contains(knob->property) && is_writable(knob->property)) {
                knob->own =
                    std::llround(json_number(note, knob->property, 0, INT32_MAX, note_path_.string()));
                knob->shown = read(knob->property);
            }
        }
        has_inhibited_ = note.value("inhibited", Json()) == true;
        inhibited_s_ = -least_pause_s;
    });
}

void Steering::keep_note() {
    Json note{{"inhibited", has_inhibited_}};
    for (const Knob* knob : {&current_, &voltage_}) {
        if (knob->own) {
            note[knob->property] = *knob->own;
        }
    }
    if (note.dump() != kept_note_) {
        notices_.attempt(folder_.filename(), "store its own settings", [&] {
            write_stored(note_path_, note_kind, note);
            kept_note_ = note.dump();
        });
    }
}

void Steering::notice_changes(Knob& knob) {
    const auto now = knob.own || is_writable(knob.property) ? read(knob.property) : std::nullopt;
    if (now && now != knob.shown) {
        knob.own = knob.shown = now;
        knob.asked = *now;
    }
}

bool Steering::turn(Knob& knob, long long wanted) {
    if (!knob.own || !knob.shown) {
        return false;
    }
    wanted = std::min(wanted, *knob.own);
    const double rise = &knob == &current_ ? worthwhile_current_rise : worthwhile_voltage_rise;
    const auto exceeds = [&](long long value, double factor) {
        return static_cast<double>(wanted) > static_cast<double>(value) * factor;
    };
    const bool must_fall = wanted < *knob.shown;
    const bool may_rise =
        wanted > *knob.shown && wanted > knob.asked && (wanted == *knob.own || exceeds(knob.asked, rise));
    // A refusal costs a line in the kernel's log, so what is near one is not tried.
    const bool is_hopeless =
        knob.refused && !exceeds(*knob.refused, &knob == &current_ ? worth_another_try : rise);
    if ((must_fall && !is_hopeless) || may_rise) {
        try {
            write_attribute(folder_ / knob.property, std::to_string(wanted));
            knob.asked = wanted;
            knob.shown = read(knob.property);
        } catch (const SystemError& error) {
            if (error.code() != EINVAL && error.code() != ERANGE) {
                // A driver may keep a value that it could not send.
                knob.shown = read(knob.property);
                throw;
            }
            knob.asked = wanted;
        }
        if (knob.shown > wanted && must_fall) {
            knob.refused = wanted;
        }
    }
    return knob.shown && *knob.shown <= wanted;
}

/// A coarse step below the limit would leave the pack far from full. The current then holds the highest cell.
bool Steering::follow_voltage(long long wanted_uv) {
    if (!has_coarse_voltage_) {
        const bool is_within = turn(voltage_, wanted_uv);
        has_coarse_voltage_ =
            current_.own && voltage_.shown &&
            static_cast<double>(*voltage_.shown) < static_cast<double>(voltage_.asked) * fine_voltage_share;
        if (!has_coarse_voltage_) {
            return is_within;
        }
    }
    turn(voltage_, voltage_.own.value_or(0));
    return false;
}

void Steering::inhibit(bool stop, double now_s) {
    if (!stop && !has_inhibited_) {
        return;
    }
    if (!is_writable(behaviour)) {
        throw Error(
            "it cannot be stopped, nor set as low as the pack needs. The pack's protection still acts.");
    }
    const std::string choices = read_attribute(folder_ / behaviour).value_or("");
    const bool charges = choices == "auto" || choices.find("[auto]") != std::string::npos;
    if (stop && charges) {
        has_inhibited_ = true;
        inhibited_s_ = now_s;
        keep_note();
        write_attribute(folder_ / behaviour, "inhibit-charge");
    } else if (!stop && now_s - inhibited_s_ >= least_pause_s) {
        // Only a stop of its own is undone here, never the user's.
        write_attribute(folder_ / behaviour, "auto");
        has_inhibited_ = false;
        keep_note();
    }
}

void Steering::follow(const ChargeOrder& order, double now_s) {
    notices_.attempt(folder_.filename(), "steer the charger", [&] {
        if (!has_taken_over_ || !gauge::is_present(folder_)) {
            take_over();
        }
        notice_changes(current_);
        notice_changes(voltage_);
        keep_note();
        const bool has_voltage = order.voltage_v && follow_voltage(to_micro(*order.voltage_v));
        const long long wanted_ua = to_micro(order.current_a);
        // Many chargers take a current of 0 for their smallest, so a real stop goes first.
        const bool stops_outright = wanted_ua == 0 && is_writable(behaviour);
        const bool is_within =
            !stops_outright && (current_.own ? turn(current_, wanted_ua) : has_voltage && wanted_ua > 0);
        inhibit(!is_within, now_s);
    });
}

void Steering::hand_back() {
    if (!has_taken_over_) {
        return;
    }
    notices_.attempt(folder_.filename(), "give the charger its own settings", [&] {
        for (Knob* knob : {&voltage_, &current_}) {
            notice_changes(*knob);
            if (knob->own != knob->shown) {
                write_attribute(folder_ / knob->property, std::to_string(knob->own.value_or(0)));
            }
        }
        if (has_inhibited_) {
            write_attribute(folder_ / behaviour, "auto");
        }
        std::error_code ignored;
        std::filesystem::remove(note_path_, ignored);
    });
}

} // namespace bms::service
