// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <filesystem>
#include <memory>

#include "sim/device.hpp"

namespace bms::sim {

/// What the computer's own controllers can do.
struct Controllers {
    bool i2c_stretches = true;
    bool mosi_idle_selectable = false;
    bool adc_has_scale = true;

    bool operator==(const Controllers&) const = default;
};

/// The lines whose edges end a suspend, a bit each.
struct WakeLines {
    std::uint32_t rising = 0;
    std::uint32_t falling = 0;
};

/// A whole board: its packs, chips, buses and pins, on a clock that the caller moves.
///
/// Every node under `root` with a known compatible becomes a chip. It is on the SPI bus when its parent's
/// name starts with "spi", and on the I2C bus when it starts with "i2c". Chips with the same
/// "monitored-battery" and number of cells share a pack.
class Simulator {
public:
    /// `root` must outlive the simulator.
    explicit Simulator(const Node& root, Time start = {});
    Simulator(const Simulator&) = delete;
    Simulator& operator=(const Simulator&) = delete;
    ~Simulator();

    [[nodiscard]] Time now() const;
    void advance_to(Time time);
    void advance(Time span) { advance_to(now() + span); }

    /// When a pin that the host watches may change next.
    [[nodiscard]] Time next_wakeup() const;

    /// The host suspends until `end`. Moves on to an earlier moment at which it is woken, by an edge or
    /// because its power goes or comes, and returns true. Otherwise the clock is anywhere up to `end`.
    bool suspend_until(Time end, WakeLines lines);

    [[nodiscard]] Controllers controllers() const;
    /// True once after the computer has been started again. The host then has to drive its pins anew.
    bool take_start();

    I2cResult i2c_transfer(unsigned address, std::span<const I2cMessage> messages);

    void spi_select(unsigned chip_select);
    /// False when the controller times out. Like an I2C transfer, it leaves the clock where it is.
    bool spi_data(unsigned chip_select, const SpiData& data);
    void spi_release(unsigned chip_select);

    /// Empty when the conversion fails.
    std::optional<double> adc_read_v(unsigned channel);

    void host_drives(unsigned line, std::optional<bool> level);
    [[nodiscard]] std::optional<bool> chip_level(unsigned line) const;
    std::vector<GpioLines::Edge> take_edges();

    /// "KEY=VALUE" words that take effect together. Throws InputError.
    void set(const std::vector<std::string>& assignments);
    void set(std::string_view words);
    /// The same, after a delay. It throws at once.
    void set_after(Time delay, const std::vector<std::string>& assignments);
    [[nodiscard]] double get(std::string_view key) const;

    /// Starts a recording and returns its length.
    Time play(const std::filesystem::path& file);

    /// Back to the board's start state. The clock, the host's pins and the violations stay.
    void reset();

    [[nodiscard]] Violations& violations();

private:
    struct State;
    std::unique_ptr<State> state_;
};

} // namespace bms::sim
