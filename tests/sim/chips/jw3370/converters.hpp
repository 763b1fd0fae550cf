// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "sim/chips/jw-common/events.hpp"
#include "sim/chips/jw3370/options.hpp"
#include "sim/chips/jw3370/registers.hpp"
#include "sim/world/world.hpp"

namespace bms::sim::jw3370 {

/// Where a chip sits in the pack.
struct Wiring {
    int position = 0;
    int cells_below = 0;
    int cell_count = channel_count;
    std::array<int, thermistor_count> sensors{}; ///< the world's sensor at each input, or 0

    /// Channels count from 0, and a short chip leaves the lowest ones unused.
    [[nodiscard]] int first_channel() const { return channel_count - cell_count; }
    [[nodiscard]] int cell_of(int channel) const { return cells_below + 1 + channel - first_channel(); }
};

/// Lets a converter look at the world at most once a period, and asks to be called only after a jump that it
/// has missed. The simulator calls often enough for cells that drift.
class Pacer {
public:
    bool due(Time now, Time period, bool jumped) {
        const bool too_soon = now != last_ && now < next_;
        pending_ = too_soon && (pending_ || jumped);
        if (!too_soon) {
            last_ = now;
            next_ = now + period;
        }
        return !too_soon;
    }

    [[nodiscard]] Time next_event() const { return pending_ ? next_ : never; }

private:
    Time last_{};
    Time next_{};
    bool pending_ = false;
};

/// The 14-bit converter of the cells and thermistors, with the open-wire scan.
class VoltageConverter {
public:
    /// Ten rounds of the cells and one of the thermistors.
    static constexpr int conversions_per_round = 10 * channel_count + thermistor_count;
    static constexpr Time settling_time = 100ms;

    VoltageConverter(const World& world, const Options& options, const Wiring& wiring)
        : world_(&world), options_(&options), wiring_(wiring) {}

    void start(Time now);
    /// The settings have changed, so the next update converts every input.
    void restart() { cell_pacer_ = thermistor_pacer_ = {}; }
    /// True if the converter has looked at its inputs. A command may have changed what it sees.
    bool update(Time now, const Settings& settings, bool commanded);
    void add_events(Soonest& soonest) const;
    [[nodiscard]] bool settled(Time now) const { return now >= settled_at_; }

    /// The voltages at the pins, as last seen.
    [[nodiscard]] double channel_v(int channel) const { return inputs_v_.at(channel); }
    [[nodiscard]] double thermistor_v(int input) const { return inputs_v_.at(channel_count + input); }

    /// In a cascade, the host has held chip select low for a whole round.
    void refresh_held_thermistors();
    [[nodiscard]] Block read(bool cascaded) const;

    void end_scan() { scan_ = {}; }
    /// The channels that a scan has flagged, once, when it completes.
    std::optional<unsigned> take_scan_result(Time now, const Settings& settings);

private:
    static constexpr int input_count = channel_count + thermistor_count;

    struct Scan {
        Time ends_at = never;
        bool started = false;
        std::array<double, input_count> before_v{};
    };

    void look_at_cells(const Settings& settings);
    void look_at_thermistors(const Settings& settings);
    void apply_scan_currents();
    [[nodiscard]] double offset_v(int input) const;
    [[nodiscard]] bool wire_above_open(int channel) const {
        return world_->wire_open(wiring_.cell_of(channel));
    }

    const World* world_;
    const Options* options_;
    Wiring wiring_;
    std::uint64_t jumps_seen_ = 0;
    Pacer cell_pacer_;
    Pacer thermistor_pacer_;
    Time settled_at_{};
    Scan scan_;
    std::array<double, input_count> inputs_v_{};
    std::array<double, input_count> results_v_{};
    std::array<double, thermistor_count> held_v_{};
};

/// The 16-bit converter, which averages the shunt's voltage. Discharge is positive.
class CurrentConverter {
public:
    static constexpr Time period = 132ms;

    static unsigned encode(double sense_v);

    void start(Time now, const World& world);
    void update(Time now, World& world);

    [[nodiscard]] unsigned code() const { return code_; }
    /// Tells one conversion from the next.
    [[nodiscard]] Time converted_at() const { return boundary_.time; }

private:
    struct Integral {
        Time time{};
        double volt_seconds = 0;
    };

    Integral boundary_;
    Integral previous_;
    unsigned code_ = 0x8000;
};

} // namespace bms::sim::jw3370
