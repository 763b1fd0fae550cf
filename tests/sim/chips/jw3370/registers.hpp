// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "sim/time.hpp"

namespace bms::sim::jw3370 {

inline constexpr int channel_count = 10;
inline constexpr int thermistor_count = 3;
inline constexpr unsigned broadcast = 15;

/// The data of one frame, with bits numbered as in the datasheet: the highest goes first on the wire.
class Block {
public:
    explicit Block(std::size_t size = 0) : size_(size) {}
    explicit Block(std::span<const std::uint8_t> bytes);
    Block(std::initializer_list<std::uint8_t> bytes) : Block(std::span(bytes.begin(), bytes.size())) {}

    [[nodiscard]] unsigned field(int high, int low) const;
    [[nodiscard]] bool bit(int number) const { return field(number, number) != 0; }
    void set_field(int high, int low, unsigned value);
    void set_bit(int number, bool value) { set_field(number, number, value ? 1 : 0); }

    [[nodiscard]] std::span<const std::uint8_t> bytes() const { return {bytes_.data(), size_}; }
    [[nodiscard]] std::span<std::uint8_t> bytes() { return {bytes_.data(), size_}; }

    /// The byte that brings the total to 0xFF.
    [[nodiscard]] std::uint8_t sum() const;

private:
    std::array<std::uint8_t, 26> bytes_{};
    std::size_t size_;
};

/// Table 1.
enum class Action : std::uint8_t {
    power_down,
    wake,
    state_charge,
    state_discharge,
    update_address,
    clear_flags,
    write_switches, ///< balance, alarm or system control
    write_current,
    write_control,
    write_voltage,
    read_voltages,
    read_current,
    read_alarm,
    read_summary,
};

struct Command {
    unsigned address;
    Action action;
    std::size_t data_bytes;

    [[nodiscard]] bool is_read() const { return action >= Action::read_voltages; }
};

/// Empty when the parity is wrong.
std::optional<Command> decode_command(std::uint8_t byte);

/// Names the first field of a write that holds what the datasheet does not allow.
std::optional<std::string> find_forbidden_field(Action action, const Block& data);

/// Bits 23:21 of Table 7.
enum class Switches : std::uint8_t { balance = 0, alarm = 2, system = 4 };

inline Switches switches_kind(const Block& data) {
    return static_cast<Switches>(data.field(23, 21));
}

/// Table 7, without the FET bits, which are commands and not settings.
struct SystemControl {
    explicit SystemControl(const Block& data = {0x80, 0x00, 0x00});

    bool charger_detection;
    bool short_circuit_detection;
    bool low_current_detection;
    bool address_block;
    bool predischarge;
    bool precharge;
    bool load_detection;
};

/// Table 8.
struct ControlParameters {
    explicit ControlParameters(const Block& data = {0x00, 0x24, 0x20, 0x00, 0x78, 0x00, 0x10, 0x79});

    bool sends_trips;
    bool receives_trips;
    bool locked;
    bool select_wakes;
    Time ship_delay;
    int chain_length;
    bool thermistor_bias;
    bool ldo;
    bool ship_allowed;
    Time watchdog;
    std::optional<int> only_input; ///< 0-9 are the cell channels and 10-12 the thermistors
    int cell_count;
};

/// At the TS pins, where hot is the lower voltage.
struct TemperatureWindow {
    double hot_v;
    double cold_v;
};

/// Table 9.
struct VoltageParameters {
    explicit VoltageParameters(const Block& data = {0xFF, 0x00, 0x00, 0x14, 0xFF, 0xFF, 0xFF, 0x00, 0xFF,
                                                    0x00});

    TemperatureWindow discharge;
    TemperatureWindow charge;
    bool ts3_is_input;
    bool wire_scan;
    Time conversion;
    Time overvoltage_delay;
    Time undervoltage_delay;
    Time under_temperature_delay;
    Time over_temperature_delay;
    double overvoltage_v;
    double undervoltage_v;
};

/// A voltage across the shunt, and for how long it may be exceeded.
struct CurrentLimit {
    double volts;
    Time delay;
};

/// Table 10.
struct CurrentParameters {
    explicit CurrentParameters(const Block& data = {0x71, 0x5F, 0x8F, 0xFF, 0xC0, 0xFF, 0xFF, 0x00, 0xFF,
                                                    0x00});

    double state_v;
    double wake_v;
    CurrentLimit short_circuit;
    CurrentLimit level2;
    CurrentLimit level1;
    CurrentLimit charge;
};

/// All that the host has written to a chip.
struct Settings {
    SystemControl system = SystemControl();
    ControlParameters control = ControlParameters();
    VoltageParameters voltage = VoltageParameters();
    CurrentParameters current = CurrentParameters();
    bool heartbeat = false;
    bool has_control = false;
    bool has_voltage = false;
    bool has_current = false;
};

} // namespace bms::sim::jw3370
