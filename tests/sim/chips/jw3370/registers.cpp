// SPDX-License-Identifier: GPL-2.0-only
#include "sim/chips/jw3370/registers.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include <fmt/core.h>

namespace bms::sim::jw3370 {
namespace {

/// A field that may hold only one value, or either of two.
struct FixedField {
    int high;
    int low;
    unsigned value = 0;
    unsigned other_value = value;
};

std::optional<std::string> check(const Block& data, std::initializer_list<FixedField> fields) {
    for (const FixedField& fixed : fields) {
        const unsigned value = data.field(fixed.high, fixed.low);
        if (value != fixed.value && value != fixed.other_value) {
            return fmt::format("[{}:{}] is {:#x}, not {:#x}", fixed.high, fixed.low, value, fixed.value);
        }
    }
    return std::nullopt;
}

std::optional<std::string> check_switches(const Block& data) {
    switch (switches_kind(data)) {
    case Switches::balance:
        return check(data, {{20, 10}});
    case Switches::alarm:
        return check(data, {{20, 12}, {10, 0}});
    case Switches::system:
        return check(data, {{20, 16}, {11, 10}, {7, 7}, {4, 4}});
    }
    return fmt::format("[23:21] is {}, which selects no documented register", data.field(23, 21));
}

/// Table 8 prints 0x11 for the third thermistor, where 0x10 would follow the other two.
std::optional<int> selected_input(unsigned code) {
    if (code < channel_count) {
        return static_cast<int>(code);
    }
    if (code >= 0x0E && code <= 0x11) {
        return channel_count + std::min(static_cast<int>(code) - 0x0E, thermistor_count - 1);
    }
    return std::nullopt;
}

std::optional<std::string> check_control(const Block& data) {
    if (const unsigned cells = data.field(3, 0) + 1; cells < 4 || cells > channel_count) {
        return fmt::format("[3:0] asks for {} cells", cells);
    }
    if (data.field(39, 36) == broadcast) {
        return "[39:36] asks for 16 chips";
    }
    if (!selected_input(data.field(20, 16))) {
        return "[20:16] selects no input";
    }
    return check(data, {{63, 58},
                        {54, 52, 2, 6},
                        {51, 49, 2},
                        {48, 46},
                        {45, 44, 2},
                        {42, 41},
                        {32, 32},
                        {23, 22},
                        {15, 12, 1},
                        {10, 7, 3},
                        {6, 4, 7}});
}

double threshold_v(unsigned code) {
    return (code + 1) * 64 * 5.0 / 16384;
}

double overcurrent_v(unsigned code) {
    return code * 0.4 / 512;
}

Time conversion_time(const Block& data) {
    constexpr std::array<Time, 4> wait_and_sample{128us + 512us, 256us + 512us, 256us + 1024us,
                                                  1024us + 1024us};
    return data.bit(51) ? Time(65ms) : wait_and_sample.at(data.bit(50) ? data.field(49, 48) : 0);
}

} // namespace

Block::Block(std::span<const std::uint8_t> bytes) : size_(bytes.size()) {
    std::ranges::copy(bytes, bytes_.begin());
}

unsigned Block::field(int high, int low) const {
    unsigned value = 0;
    for (int number = high; number >= low; --number) {
        value = value << 1 | (bytes_.at(size_ - 1 - number / 8) >> number % 8 & 1U);
    }
    return value;
}

void Block::set_field(int high, int low, unsigned value) {
    for (int number = low; number <= high; ++number, value >>= 1) {
        std::uint8_t& byte = bytes_.at(size_ - 1 - number / 8);
        byte = static_cast<std::uint8_t>((byte & ~(1U << number % 8)) | (value & 1U) << number % 8);
    }
}

std::uint8_t Block::sum() const {
    return static_cast<std::uint8_t>(0xFF - std::accumulate(bytes().begin(), bytes().end(), 0U));
}

std::optional<Command> decode_command(std::uint8_t byte) {
    struct Meaning {
        Action action;
        std::size_t data_bytes;
    };
    static constexpr std::array<Meaning, 8> addressed{{{Action::clear_flags, 0},
                                                       {Action::write_switches, 3},
                                                       {Action::read_voltages, 26},
                                                       {Action::read_current, 3},
                                                       {Action::write_current, 10},
                                                       {Action::read_alarm, 9},
                                                       {Action::write_control, 8},
                                                       {Action::write_voltage, 10}}};
    static constexpr std::array<Meaning, 8> to_all{{{Action::power_down, 0},
                                                    {Action::wake, 0},
                                                    {Action::state_charge, 0},
                                                    {Action::state_discharge, 0},
                                                    {Action::update_address, 0},
                                                    {Action::read_summary, 4},
                                                    {Action::write_control, 8},
                                                    {Action::write_voltage, 10}}};
    if (std::popcount(byte) % 2 == 0) {
        return std::nullopt;
    }
    const unsigned address = byte >> 4;
    const Meaning& meaning = (address == broadcast ? to_all : addressed).at(byte >> 1 & 7);
    return Command{address, meaning.action, meaning.data_bytes};
}

std::optional<std::string> find_forbidden_field(Action action, const Block& data) {
    switch (action) {
    case Action::write_switches:
        return check_switches(data);
    case Action::write_control:
        return check_control(data);
    case Action::write_voltage:
        return check(data, {{63, 63}, {61, 61}, {58, 57, 2}, {55, 52, 1}});
    case Action::write_current:
        return check(
            data,
            {{69, 69, 1}, {63, 62, 2, 3}, {61, 60}, {44, 40, 0x1F, 0}, {23, 16, 0xFF, 0}, {7, 0, 0xFF, 0}});
    default:
        return std::nullopt;
    }
}

SystemControl::SystemControl(const Block& data)
    : charger_detection(!data.bit(15)), short_circuit_detection(!data.bit(14)),
      low_current_detection(!data.bit(13)), address_block(!data.bit(12)), predischarge(data.bit(9)),
      precharge(data.bit(8)), load_detection(data.bit(5)) {}

ControlParameters::ControlParameters(const Block& data)
    : sends_trips(!data.bit(57)), receives_trips(!data.bit(56)), locked(data.bit(55)),
      select_wakes(data.bit(43)), ship_delay(data.bit(40) ? Time(1280us) : Time(1s)),
      chain_length(static_cast<int>(data.field(39, 36)) + 1), thermistor_bias(!data.bit(35)),
      ldo(!data.bit(34)), ship_allowed(data.bit(33)), watchdog(data.field(31, 24) * 512ms),
      only_input(data.bit(21) ? selected_input(data.field(20, 16)) : std::nullopt),
      cell_count(std::min(static_cast<int>(data.field(3, 0)) + 1, channel_count)) {}

VoltageParameters::VoltageParameters(const Block& data)
    : discharge{threshold_v(data.field(71, 64)), threshold_v(data.field(79, 72))},
      charge{threshold_v(data.field(7, 0)), threshold_v(data.field(15, 8))}, ts3_is_input(data.bit(59)),
      wire_scan(data.bit(56)), conversion(conversion_time(data)),
      overvoltage_delay(data.field(47, 44) * (data.bit(62) ? 512ms : 128ms)),
      undervoltage_delay(data.field(43, 40) * (data.bit(60) ? 1024ms : 512ms)),
      under_temperature_delay(data.field(39, 36) * 512ms), over_temperature_delay(data.field(35, 32) * 512ms),
      overvoltage_v(threshold_v(data.field(31, 24))), undervoltage_v(threshold_v(data.field(23, 16))) {}

CurrentParameters::CurrentParameters(const Block& data)
    : state_v(data.field(79, 76) * 32 * 0.2 / 65536),
      wake_v(data.bit(62) ? 400e-6 : 350e-6), short_circuit{0.0425 + (data.bit(75) ? 0.240 : 0) +
                                                                0.0075 * (31 - data.field(74, 70)),
                                                            (data.field(68, 64) + 1) * 64us},
      level2{overcurrent_v(data.field(39, 32)), data.field(55, 51) * (data.bit(45) ? 32ms : 4ms)},
      level1{overcurrent_v(data.field(31, 24)), data.field(50, 46) * 256ms + 128ms},
      charge{overcurrent_v(data.field(15, 8)), data.field(59, 56) * 64ms} {}

} // namespace bms::sim::jw3370
