// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "sim/board/gpio.hpp"
#include "sim/board/node.hpp"
#include "sim/time.hpp"
#include "sim/violations.hpp"
#include "sim/world/world.hpp"

namespace bms::sim {

/// One part of an I2C transfer, from a start or a repeated start.
struct I2cMessage {
    bool read;
    std::span<std::uint8_t> bytes;
    unsigned rate_hz = 100'000;

    /// A byte takes nine clocks, and so does the address.
    [[nodiscard]] Time wire_time() const {
        return from_seconds(9.0 * static_cast<double>(1 + bytes.size()) / rate_hz);
    }
};

enum class I2cResult : std::uint8_t { ok, address_nack, data_nack, timeout };

/// Where MOSI rests between frames.
enum class MosiIdle : std::uint8_t {
    last_bit,           ///< the controller can do nothing else
    last_bit_by_choice, ///< it could rest high, but the driver has not asked
    high,
};

/// A run of bytes within an SPI frame. `miso` is as long as `mosi`, and starts as 0xFF.
struct SpiData {
    std::span<const std::uint8_t> mosi;
    std::span<std::uint8_t> miso;
    unsigned rate_hz = 1'000'000;
    unsigned mode = 3;
    MosiIdle mosi_idle = MosiIdle::last_bit;

    [[nodiscard]] Time wire_time() const {
        return from_seconds(8.0 * static_cast<double>(mosi.size()) / rate_hz);
    }
};

/// What a chip is connected to. All of it outlives the chip.
struct Socket {
    const Node& node;
    World& world;
    GpioLines& gpio;
    Violations& violations;
    const Time& now;

    /// The line in a property such as "enable-gpios".
    [[nodiscard]] Pin gpio_pin(std::string_view property) const;

    /// The line in "interrupts-extended" or "interrupts".
    [[nodiscard]] Pin interrupt_pin() const;

    /// The line that switches the fixed regulator in a property such as "vpro-supply".
    [[nodiscard]] Pin supply_pin(std::string_view property) const;
};

/// A chip, or a chain of chips behind one chip select.
///
/// The simulator moves the world and the clock, and calls update() at every next_event(), whenever a cell has
/// drifted by a millivolt, before and after each transfer, after each key or host pin that is set, and again
/// whenever drive() has changed the world. So a chip needs no periodic tick, and should ask for none.
class Device {
public:
    explicit Device(const Socket& socket) : socket_(socket) {}
    Device(const Device&) = delete;
    Device& operator=(const Device&) = delete;
    virtual ~Device() = default;

    /// Looks at the world and the pins as they are now(), and does what is due. May be called often.
    virtual void update() = 0;

    /// The first moment after now() at which the chip acts unprompted, as when a delay runs out.
    [[nodiscard]] virtual Time next_event() const { return never; }

    /// When an output may change next. Only this wakes the daemon: all else is caught up with later. The
    /// daemon also wakes for drifting cells, unless has_watched_pin() is false.
    [[nodiscard]] virtual Time next_pin_change() const { return next_event(); }
    [[nodiscard]] virtual bool has_watched_pin() const { return false; }

    /// Adds the chip's part. A protector only ever clears the FET flags, and bleed currents are added up.
    virtual void drive(Drive& /*drive*/) const {}

    /// How many cells are selected for balancing, whatever the duty cycle.
    [[nodiscard]] virtual int balancing() const { return 0; }

    /// A transfer to the address in the node's "reg".
    virtual I2cResult i2c_transfer(std::span<const I2cMessage> /*messages*/) {
        return I2cResult::address_nack;
    }

    /// A transfer to another address.
    virtual void i2c_overheard() {}

    /// Whether it would hold SCL low in a transfer that began now.
    [[nodiscard]] virtual bool stretches_clock() const { return false; }

    /// A frame on the chip select in the node's "reg" is a select, any number of runs of data, and a release.
    /// now() is the time of the run's first clock. An edge is at now(), unless the controller has moved it.
    virtual void spi_select(Time /*edge*/) {}
    virtual void spi_data(const SpiData& /*data*/) {}
    virtual void spi_release(Time /*edge*/) {}

    /// Before the release of a frame that the simulator has lost or spoiled, in either direction.
    virtual void spi_spoiled() {}

    /// Noise flips a bit in the frames of a chip that has a checksum, and loses the frames of any other.
    [[nodiscard]] virtual bool has_checksum() const { return true; }

    /// The chip resets by itself, as after a dip in its supply.
    virtual void reset() {}

    /// The chip's own keys. False or empty for any other; throws InputError for a bad value.
    virtual bool set(std::string_view /*key*/, std::string_view /*value*/) { return false; }
    [[nodiscard]] virtual std::optional<double> get(std::string_view /*key*/) const { return std::nullopt; }

    /// When a protection last tripped.
    [[nodiscard]] std::optional<Time> last_trip() const { return last_trip_; }

protected:
    [[nodiscard]] Time now() const { return socket_.now; }
    [[nodiscard]] World& world() const { return socket_.world; }

    void violation(std::string kind, std::string detail) const {
        socket_.violations.report({now(), std::move(kind), std::move(detail)});
    }

    void note_trip() { last_trip_ = now(); }

private:
    Socket socket_;
    std::optional<Time> last_trip_;
};

/// A kind of chip. Its source file announces it with `const Registration registration{{...}};`.
struct Model {
    std::vector<std::string> compatibles;

    /// How many cells to put behind this node: a number that the chip supports, whatever the tree says.
    int (*count_cells)(const Node& node);

    /// The chip as the board starts with it. `bms-sim reset` makes a new one.
    std::unique_ptr<Device> (*make)(const Socket& socket);
};

/// Model::make for a chip that needs only its socket.
template <typename Chip>
std::unique_ptr<Device> make_device(const Socket& socket) {
    return std::make_unique<Chip>(socket);
}

struct Registration {
    explicit Registration(Model model);
};

/// Null when no model answers to any of the node's compatibles.
const Model* find_model(const Node& node);

} // namespace bms::sim
