// SPDX-License-Identifier: GPL-2.0-only
// Two I2C fuel gauges, just enough of them for mainline's drivers to run in the benchmark.
#include <algorithm>
#include <cmath>
#include <map>

#include "sim/device.hpp"

namespace bms::sim {
namespace {

/// A chip whose every command reads or writes a little-endian word, or reads a counted string.
class WordGauge : public Device {
public:
    struct Registers {
        std::uint8_t voltage_mv;
        std::map<std::uint8_t, std::uint16_t> words;
        std::map<std::uint8_t, std::string> strings;
    };

    WordGauge(const Socket& socket, Registers registers) : Device(socket), registers_(std::move(registers)) {}

    void update() override {
        registers_.words[registers_.voltage_mv] =
            static_cast<std::uint16_t>(std::lround(1e3 * world().pack_v()));
    }

    [[nodiscard]] bool has_checksum() const override { return false; }

    I2cResult i2c_transfer(std::span<const I2cMessage> messages) override {
        const auto sent = messages.front().bytes;
        if (sent.empty()) {
            return I2cResult::ok;
        }
        if (sent.size() == 3) {
            registers_.words[sent[0]] = static_cast<std::uint16_t>(sent[1] + 256 * sent[2]);
        }
        if (messages.back().read) {
            std::string answer = contents(sent[0]);
            answer.resize(messages.back().bytes.size());
            std::ranges::copy(answer, messages.back().bytes.begin());
        }
        return I2cResult::ok;
    }

private:
    std::string contents(std::uint8_t command) {
        if (const auto text = registers_.strings.find(command); text != registers_.strings.end()) {
            return static_cast<char>(text->second.size()) + text->second;
        }
        const unsigned word = registers_.words[command];
        return {static_cast<char>(word % 256), static_cast<char>(word / 256)};
    }

    Registers registers_;
};

constexpr std::uint16_t room_decikelvin = 2982;
constexpr std::uint16_t full_mah = 3000;

std::unique_ptr<Device> make_smart_battery(const Socket& socket) {
    WordGauge::Registers registers{.voltage_mv = 0x09};
    registers.words = {
        {0x08, room_decikelvin}, // Temperature
        {0x0D, 50},              // RelativeStateOfCharge
        {0x0F, full_mah / 2},    // RemainingCapacity
        {0x10, full_mah},        // FullChargeCapacity
        {0x16, 0x00C0},          // BatteryStatus: initialised, discharging
        {0x18, full_mah},        // DesignCapacity
        {0x1A, 0x0021},          // SpecificationInfo: 1.1 without PEC, the quicker kind
    };
    registers.strings = {{0x20, "linux-bms"}, {0x21, "simulated"}, {0x22, "LION"}};
    return std::make_unique<WordGauge>(socket, std::move(registers));
}

std::unique_ptr<Device> make_bq27541(const Socket& socket) {
    WordGauge::Registers registers{.voltage_mv = 0x08};
    registers.words = {
        {0x06, room_decikelvin}, // Temperature
        {0x0C, full_mah / 2},    // NominalAvailableCapacity
        {0x10, full_mah / 2},    // RemainingCapacity
        {0x12, full_mah},        // FullChargeCapacity
        {0x2C, 50},              // StateOfCharge
        {0x3C, full_mah},        // DesignCapacity
    };
    return std::make_unique<WordGauge>(socket, std::move(registers));
}

const Registration smart_battery{{{"sbs,sbs-battery"}, [](const Node&) { return 4; }, make_smart_battery}};
const Registration bq27541{{{"ti,bq27541"}, [](const Node&) { return 1; }, make_bq27541}};

} // namespace
} // namespace bms::sim
