// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <algorithm>
#include <array>
#include <bit>

#include <fmt/core.h>
#include <gtest/gtest.h>

#include "sim/chips/jw3370/registers.hpp"
#include "sim/simulator.hpp"
#include "sim/value.hpp"

namespace bms::sim {

using Bytes = std::vector<std::uint8_t>;

/// A board with a 3 Ah battery, to which a fixture adds chips. A test must take the violations that it
/// causes.
class JwBoard : public testing::Test {
protected:
    static constexpr std::uint32_t battery = 1;
    static constexpr std::uint32_t gpio = 2;

    JwBoard() {
        root.add_child("battery")
            .set_cells("phandle", {battery})
            .set_cells("constant-charge-voltage-max-microvolt", {8'200'000})
            .set_cells("constant-charge-current-max-microamp", {1'000'000});
    }

    void TearDown() override { EXPECT_EQ(violations(), ""); }

    /// The kinds of those since the last call.
    std::string violations() {
        std::string kinds;
        for (const Violation& violation : sim.violations().first()) {
            kinds += (kinds.empty() ? "" : " ") + violation.kind;
        }
        sim.violations().clear();
        return kinds;
    }

    double get(std::string_view key) { return sim.get(key); }

    /// Which FETs conduct: "CD", "C-", "-D" or "--".
    std::string fets() { return {get("charge_fet") != 0 ? 'C' : '-', get("discharge_fet") != 0 ? 'D' : '-'}; }

    std::string after(std::string_view settings, Time span) {
        sim.set(settings);
        sim.advance(span);
        return fets();
    }

    Node root;
    Simulator sim{root};
};

/// A JW3370 chain with a 1 mOhm shunt and two thermistors a chip.
class Jw3370Board : public JwBoard {
protected:
    using Block = jw3370::Block;

    static constexpr unsigned alarm_line = 3;
    static constexpr unsigned all = jw3370::broadcast;

    struct Timing {
        Time gap = 125us;
        Time setup = 75us;
        Time hold = 75us;
        unsigned rate_hz = 1'000'000;
        unsigned mode = 3;
    };

    void build(const std::vector<unsigned>& cell_counts,
               const std::vector<std::uint32_t>& thermistors = {1, 2}) {
        cells = cell_counts;
        Node& chain = root.add_child("spi").add_child("monitor@0");
        chain.set_strings("compatible", {"joulwatt,jw3370"})
            .set_cells("reg", {0})
            .set_cells("shunt-resistor-micro-ohms", {1000})
            .set_cells("interrupts-extended", {gpio, alarm_line, 4});
        for (unsigned chip = 0; chip < cells.size(); ++chip) {
            chain.add_child("chip")
                .set_cells("reg", {chip})
                .set_cells("cell-count", {cells[chip]})
                .set_cells("thermistors", thermistors);
        }
        sim.reset();
        sim.set("cells=3.7V");
    }

    Bytes exchange(const Bytes& mosi) {
        Bytes miso(mosi.size());
        const SpiData data{mosi, miso, timing.rate_hz, timing.mode};
        sim.advance(timing.gap);
        sim.spi_select(0);
        sim.advance(timing.setup);
        sim.spi_data(0, data);
        sim.advance(data.wire_time() + timing.hold);
        sim.spi_release(0);
        return miso;
    }

    static std::uint8_t command(unsigned address, unsigned code) {
        const unsigned byte = address << 4 | code << 1;
        return static_cast<std::uint8_t>(byte | (std::popcount(byte) % 2 == 0 ? 1 : 0));
    }

    static Bytes frame(unsigned address, unsigned code, const Block& data) {
        Bytes bytes(data.bytes().begin(), data.bytes().end());
        bytes.insert(bytes.begin(), command(address, code));
        bytes.push_back(data.sum());
        return bytes;
    }

    void write(unsigned address, unsigned code, const Block& data) { exchange(frame(address, code, data)); }

    /// Empty when the sum is wrong.
    std::optional<Block> read(unsigned address, unsigned code, std::size_t size) {
        Bytes mosi(size + 2, 0xFF);
        mosi[0] = command(address, code);
        const Bytes miso = exchange(mosi);
        const Block data(std::span<const std::uint8_t>(miso).subspan(1, size));
        return data.sum() == miso.back() ? std::optional(data) : std::nullopt;
    }

    Block alarm(unsigned address = 0) { return read(address, 5, 9).value(); }
    unsigned set_ok(unsigned address = 0) { return read(address, 3, 3).value().field(23, 20); }
    double sense_mv() { return read(0, 3, 3).value().field(15, 0) * 400.0 / 65536 - 200; }

    /// Inputs 1-10 are the cell channels and 11-13 the thermistors.
    double input_mv(int input, unsigned address = 0) {
        const int low = 16 * (13 - input);
        return read(address, 2, 26).value().field(low + 15, low) * 5000.0 / 16384;
    }

    void clear_flags(unsigned address = 0) { exchange({command(address, 0)}); }
    void fets_on() { write(0, 1, {0x80, 0x00, 0x0F}); }

    void balance(unsigned mask, unsigned address = 0) {
        Block data(3);
        data.set_field(9, 0, mask);
        write(address, 1, data);
    }

    void write_control(unsigned address) {
        Block data = control;
        data.set_field(39, 36, cells.size() - 1);
        data.set_field(3, 0, cells.at(address) - 1);
        write(address, 6, data);
    }

    void configure() {
        exchange({0xF8});
        for (unsigned chip = 0; chip < cells.size(); ++chip) {
            write_control(chip);
        }
        write(all, 7, voltage);
        write(0, 4, current);
    }

    void wake() {
        exchange({0xF2});
        sim.advance(100ms);
    }

    void start() {
        configure();
        wake();
        fets_on();
    }

    void start(const std::vector<unsigned>& cell_counts) {
        build(cell_counts);
        start();
    }

    std::vector<unsigned> cells;
    Timing timing;
    Block control{0x00, 0xA4, 0x20, 0x00, 0x78, 0x00, 0x11, 0xF9};
    /// 4.238 V for 1024 ms, 2.813 V for 1536 ms; charge 0 to 45 C, discharge -20 to 65 C; hot for 512 ms,
    /// cold for 2048 ms.
    Block voltage{0x92, 0x22, 0x04, 0x14, 0x83, 0x41, 0xD8, 0x8F, 0x7A, 0x37};
    /// 237.5 mV for 448 us, 100 mV for 992 ms, 50 mV for 3968 ms; charge 25 mV for 960 ms.
    Block current{0x71, 0x66, 0x8F, 0xFB, 0xFF, 0x80, 0x40, 0xFF, 0x20, 0xFF};
};

/// A JW3902, a protector with a 10 mOhm shunt, or both.
class SmallPackBoard : public JwBoard {
protected:
    static constexpr unsigned en_line = 0;
    static constexpr unsigned int_line = 1;
    static constexpr unsigned co_line = 2;
    static constexpr unsigned do_line = 3;

    void add_charger(unsigned cells = 2, bool en_wired = false) {
        Node& node = root.add_child("i2c").add_child("charger@6b");
        node.set_strings("compatible", {"joulwatt,jw3902"})
            .set_cells("reg", {0x6B})
            .set_cells("cell-count", {cells})
            .set_cells("monitored-battery", {battery})
            .set_cells("interrupts-extended", {gpio, int_line, 2});
        if (en_wired) {
            node.set_cells("enable-gpios", {gpio, en_line, 0});
        }
        sim.reset();
    }

    Node& add_protector(std::string_view part, unsigned cells = 3) {
        Node& node = root.add_child("protector");
        node.set_strings("compatible", {fmt::format("joulwatt,{}", part)})
            .set_cells("cell-count", {cells})
            .set_cells("monitored-battery", {battery})
            .set_cells("shunt-resistor-micro-ohms", {10'000})
            .set_cells("co-gpios", {gpio, co_line, 0})
            .set_cells("do-gpios", {gpio, do_line, 1});
        sim.reset();
        return node;
    }

    bool write(Bytes bytes, unsigned rate_hz = 400'000) {
        const std::array<I2cMessage, 1> messages{{{false, bytes, rate_hz}}};
        return sim.i2c_transfer(0x6B, messages) == I2cResult::ok;
    }

    /// Empty when the transfer fails.
    Bytes read(std::uint8_t first, std::size_t count) {
        Bytes bytes(count);
        const std::array<I2cMessage, 2> messages{{{false, {&first, 1}}, {true, bytes}}};
        return sim.i2c_transfer(0x6B, messages) == I2cResult::ok ? bytes : Bytes{};
    }

    unsigned reg(std::uint8_t number) { return read(number, 1).at(0); }
    void plug() { after("input=5V", 400ms); }
};

} // namespace bms::sim
