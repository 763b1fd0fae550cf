// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <gmock/gmock.h>

#include "sim/chips/sh367309/chip.hpp"
#include "sim/simulator.hpp"
#include "sim/value.hpp"

namespace bms::sim {

using Bytes = std::vector<std::uint8_t>;

/// Sixteen LFP cells of 100 Ah on an SH367309 with a 1 mOhm shunt, and a host that keeps the rules.
class Sh367309Board : public testing::Test {
protected:
    static constexpr unsigned address = 0x1A;
    static constexpr unsigned alarm_line = 3;
    static constexpr unsigned vpro_line = 4;

    Sh367309Board()
        : battery(root.add_child("battery")), chip(root.add_child("i2c").add_child("monitor@1a")) {
        battery.set_cells("phandle", {1})
            .set_strings("device-chemistry", {"lithium-ion-iron-phosphate"})
            .set_cells("charge-full-design-microamp-hours", {100'000'000});
        root.add_child("vpro").set_cells("phandle", {2}).set_cells("gpios", {9, vpro_line, 0});
        chip.set_strings("compatible", {"sinowealth,sh367309"})
            .set_strings("label", {"pack0"})
            .set_cells("reg", {address})
            .set_cells("cell-count", {16})
            .set_cells("shunt-resistor-micro-ohms", {1000})
            .set_cells("monitored-battery", {1})
            .set_cells("vpro-supply", {2})
            .set_cells("interrupts-extended", {9, alarm_line, 2})
            .set_cells("thermistors", {1, 2, 3});
        sim.reset();
        sim.take_edges();
    }

    void TearDown() override { EXPECT_THAT(take_violations(), testing::IsEmpty()); }

    /// Their kinds.
    std::vector<std::string> take_violations() {
        std::vector<std::string> kinds;
        for (const Violation& violation : sim.violations().first()) {
            kinds.push_back(violation.kind);
        }
        sim.violations().clear();
        return kinds;
    }

    I2cResult send(Bytes payload) {
        const std::array<I2cMessage, 1> messages{{{false, payload}}};
        const I2cResult result = sim.i2c_transfer(address, messages);
        sim.advance(messages[0].wire_time());
        return result;
    }

    /// Without the pause that must follow.
    I2cResult write_now(std::uint8_t reg, std::uint8_t value) {
        return send({reg, value, sh367309::crc8(Bytes{0x34, reg, value})});
    }

    void write(std::uint8_t reg, std::uint8_t value) {
        EXPECT_EQ(write_now(reg, value), I2cResult::ok);
        sim.advance(reg < 0x40 ? 35ms : 1ms);
    }

    /// Empty when the transfer fails.
    Bytes exchange(Bytes header, std::size_t length) {
        Bytes answer(length);
        const std::array<I2cMessage, 2> messages{{{false, header}, {true, answer}}};
        return sim.i2c_transfer(address, messages) == I2cResult::ok ? answer : Bytes{};
    }

    bool answers() { return !exchange({0x40, 1}, 2).empty(); }
    unsigned read(std::uint8_t reg) { return exchange({reg, 1}, 2).at(0); }

    int read_word(std::uint8_t reg) {
        const Bytes bytes = exchange({reg, 2}, 3);
        return static_cast<std::int16_t>(bytes.at(0) * 256 + bytes.at(1));
    }

    /// "CD" when both conduct, "-D", "C-" or "--".
    std::string fets() {
        return {sim.get("charge_fet") != 0 ? 'C' : '-', sim.get("discharge_fet") != 0 ? 'D' : '-'};
    }

    void run(std::string_view settings, Time span) {
        sim.set(settings);
        sim.advance(span);
    }

    /// Moves on as the daemon does, and counts the falling edges that the host sees.
    int alarms_within(Time span) {
        const Time end = sim.now() + span;
        int count = 0;
        do {
            sim.advance_to(std::min(end, sim.next_wakeup()));
            for (const GpioLines::Edge& edge : sim.take_edges()) {
                count += edge.line == alarm_line && !edge.level ? 1 : 0;
            }
        } while (sim.now() < end);
        return count;
    }

    void raise_vpro() {
        sim.host_drives(vpro_line, true);
        sim.advance(10ms);
    }

    void drop_vpro() {
        sim.host_drives(vpro_line, false);
        sim.advance(250ms);
    }

    Node root;
    Node& battery;
    Node& chip;
    Simulator sim{root};
};

} // namespace bms::sim
