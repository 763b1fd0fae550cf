// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "sim/chips/jw-common/events.hpp"
#include "sim/chips/jw331x/variants.hpp"
#include "sim/device.hpp"

namespace bms::sim::jw331x {

/// When a status begins or ends: its condition has held for `delay`, from a look that comes every `period`.
struct Rule {
    bool condition;
    Time delay{};
    Time period{};
};

/// One of the states in which a protector holds a FET off.
class Status {
public:
    /// True when the status has just begun.
    bool update(Time now, const Rule& begin, const Rule& end);

    explicit operator bool() const { return active_; }
    [[nodiscard]] const Delay& timer() const { return timer_; }

private:
    bool holds(Time now, const Rule& rule);

    bool active_ = false;
    Delay timer_;
    Time until_look_{};
    Time changed_at_ = never;
};

/// A range of the TS pin, on which hot is low.
struct Window {
    double hot;
    double hot_release;
    double cold_release;
    double cold;

    [[nodiscard]] bool left_by(double level) const { return level < hot || level > cold; }
    [[nodiscard]] bool regained_by(double level) const { return level > hot_release && level < cold_release; }
};

/// What the JW3312 and the JW3313 have in common: statuses, two pins and their keys.
class Protector : public Device {
public:
    Protector(const Socket& socket, std::span<const Variant> variants);

    void update() final;
    [[nodiscard]] Time next_event() const override;
    [[nodiscard]] bool has_watched_pin() const final { return co_.watched() || do_.watched(); }
    void drive(Drive& drive) const override;
    void reset() final { statuses_ = {}; }
    bool set(std::string_view key, std::string_view value) override;
    [[nodiscard]] std::optional<double> get(std::string_view key) const final;

protected:
    enum Name : std::uint8_t {
        overvoltage,
        undervoltage,
        overcurrent1,
        overcurrent2,
        short_circuit,
        charge_overcurrent,
        charge_temperature,
        discharge_temperature,
        open_wire,
        dead_cell,
        overheated,
        shutdown,
        asleep,
        status_count,
    };

    static constexpr Time voltage_period = 500ms;
    static constexpr Time temperature_period = 2s;

    /// What the chip sees at its pins.
    struct Inputs {
        double lowest_v;
        double highest_v;
        double sense_v; ///< discharge is positive
        bool load;
        bool charger;
    };

    virtual void protect(const Inputs& inputs) = 0;
    [[nodiscard]] virtual bool overcurrent_stops_charge() const = 0;

    void apply(Name name, const Rule& begin, const Rule& end);
    /// False while the supply is too low for the chip to work.
    bool check_supply(double off_v, double on_v);
    void check_discharge_current(const Inputs& inputs, Time level1_delay, Time release_delay);
    void check_wires(const Inputs& inputs, int lowest_wire, Time delay, Time period);

    [[nodiscard]] bool in(Name name) const { return static_cast<bool>(statuses_.at(name)); }
    [[nodiscard]] const Variant& variant() const { return variant_; }

private:
    [[nodiscard]] bool in_overcurrent() const {
        return in(overcurrent1) || in(overcurrent2) || in(short_circuit);
    }
    [[nodiscard]] bool both_off() const;
    [[nodiscard]] bool charge_conducts() const;
    [[nodiscard]] bool discharge_conducts() const {
        return !both_off() && !in(undervoltage) && !in_overcurrent();
    }

    Variant variant_;
    double listed_release_v_;
    std::array<Status, status_count> statuses_;
    Pin co_;
    Pin do_;
    bool wire_needs_load_removed_ = false;
    Time glitch_time_ = 1ms;
    Time co_glitch_until_{};
    Time do_glitch_until_{};
};

std::vector<std::string> compatibles_of(std::span<const Variant> variants);

} // namespace bms::sim::jw331x
