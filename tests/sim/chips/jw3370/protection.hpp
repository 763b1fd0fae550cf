// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "sim/chips/jw3370/converters.hpp"

namespace bms::sim::jw3370 {

/// One flag for each of the two FETs.
struct Fets {
    bool charge = false;
    bool discharge = false;

    [[nodiscard]] bool any() const { return charge || discharge; }
    Fets operator|(const Fets& other) const { return {charge || other.charge, discharge || other.discharge}; }
    bool operator==(const Fets&) const = default;
};

/// What the ALARM pin of the chip above carries.
struct AlarmSignal {
    Fets turn_off;
    bool heartbeat = false;
};

/// What stays set until the host clears it. A mask has bit 0 for the first channel or thermistor.
struct Flags {
    unsigned overvoltage = 0;
    unsigned undervoltage = 0;
    unsigned hot = 0;
    unsigned cold = 0;
    unsigned open_wire = 0;
    Fets temperature; ///< the FETs that a temperature has turned off
    Fets from_above;
    bool charge_overcurrent = false;
    bool overcurrent1 = false;
    bool overcurrent2 = false;
    bool short_circuit = false;
    bool alarm_wire = false;
    bool woke = false;
    bool regulators_hot = false;
    bool balancer_hot = false;

    /// The FETs that the chip's own faults keep off.
    [[nodiscard]] Fets own_trips() const;
    [[nodiscard]] Fets trips() const { return own_trips() | from_above; }
    [[nodiscard]] bool alarm() const { return trips().any() || woke || regulators_hot || balancer_hot; }
};

/// The comparators and their delays.
class Protection {
public:
    explicit Protection(const Options& options) : options_(&options) {}

    void check_cells(Time now, const Settings& settings, const VoltageConverter& converter, bool charging);
    void check_temperatures(Time now, const Settings& settings, const VoltageConverter& converter,
                            bool charging);
    void check_current(Time now, const Settings& settings, double sense_v, bool awake);
    void check_alarm_pin(Time now, const Settings& settings, const AlarmSignal& above,
                         bool expects_heartbeat);

    /// The voltage converter has stopped, and with it the delays that it feeds.
    void pause_voltage_checks();
    void add_events(Soonest& soonest) const;
    /// When the first delay of a cell or thermistor runs out.
    [[nodiscard]] Time voltage_due() const { return voltage_due_; }

    Flags& flags() { return flags_; }
    [[nodiscard]] const Flags& flags() const { return flags_; }
    /// How many times a flag has been raised.
    [[nodiscard]] unsigned trip_count() const { return trip_count_; }

private:
    bool trips(Delay& timer, bool beyond, bool flagged, Time now, Time delay);
    void note_voltage_due(const Delay& timer, Time now);

    const Options* options_;
    Flags flags_;
    unsigned trip_count_ = 0;
    Time voltage_due_ = never;
    std::array<Delay, channel_count> overvoltage_;
    std::array<Delay, channel_count> undervoltage_;
    std::array<Delay, thermistor_count> hot_;
    std::array<Delay, thermistor_count> cold_;
    Delay charge_overcurrent_;
    Delay overcurrent1_;
    Delay overcurrent2_;
    Delay short_circuit_;
    Delay pulse_;
    Delay silence_;
};

} // namespace bms::sim::jw3370
