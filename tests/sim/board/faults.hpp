// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <random>
#include <span>
#include <string_view>
#include <vector>

#include "sim/board/gpio.hpp"
#include "sim/time.hpp"

namespace bms::sim {

/// What becomes of one transfer.
enum class Fate : std::uint8_t {
    intact,
    corrupt,   ///< bits flip on the way
    lost,      ///< the chip never hears it
    timeout,   ///< the controller gives up
    lost_ack,  ///< the chip acts on it, but the host hears nothing back
    stuck_low, ///< the chip's data line
    stuck_high,
};

/// Decides and counts the faults of the buses, from a seed.
class BusFaults {
public:
    /// Of a transfer that is about to start.
    Fate draw();

    /// Whether the bus dies within these bytes.
    bool dies_within(std::size_t bytes);

    /// What to flip in a corrupt run of this many bytes, as a mask for each.
    std::vector<std::uint8_t> flips(std::size_t bytes);

    bool chance(double probability);
    void count(Fate fate) { ++counts_.at(static_cast<std::size_t>(fate)); }
    void seed(std::uint64_t seed) { random_.seed(seed); }

    bool set(std::string_view key, std::string_view value);
    [[nodiscard]] std::optional<double> get(std::string_view key) const;

private:
    enum class Mode : std::uint8_t { ok, dead, noisy, stuck_low, stuck_high };

    struct Plan {
        Mode mode = Mode::ok;
        double corrupt = 0;
        double nack = 0;
        double timeout = 0;
        double lost_ack = 0;
        long long flips = 1;
        std::optional<long long> bytes_left;
        std::optional<long long> transfers_left;
        unsigned frames = 0;
    };

    [[nodiscard]] std::uint64_t counted(Fate fate) const {
        return counts_.at(static_cast<std::size_t>(fate));
    }

    Plan plan_;
    std::array<std::uint64_t, 7> counts_{};
    std::mt19937_64 random_{1};
};

/// Stands between the chips' pins and the host, and loses or invents interrupts.
class InterruptFaults {
public:
    explicit InterruptFaults(GpioLines& gpio) : gpio_(gpio) {}

    /// Takes the chips' edges, and returns those that the host is to see by now.
    std::vector<GpioLines::Edge> pass_edges(Time now);

    [[nodiscard]] Time next_event() const { return storm_hz_ > 0 ? next_storm_ : never; }
    void seed(std::uint64_t seed) { random_.seed(seed); }

    /// Ends the faults and their counts. The host's view of the lines stays.
    void reset();

    bool set(std::string_view key, std::string_view value);
    [[nodiscard]] std::optional<double> get(std::string_view key) const;

private:
    void set_loss(double probability);
    void show(GpioLines::Edge edge, std::vector<GpioLines::Edge>& shown);

    GpioLines& gpio_;
    std::array<std::optional<bool>, GpioLines::count> host_view_;
    double loss_ = 0;
    double storm_hz_ = 0;
    Time next_storm_{};
    std::uint64_t lost_ = 0;
    std::uint64_t invented_ = 0;
    std::mt19937_64 random_{1};
};

} // namespace bms::sim
