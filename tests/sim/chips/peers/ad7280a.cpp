// SPDX-License-Identifier: GPL-2.0-only
// A chain of eight AD7280A, just enough of it for mainline's driver to read cells in the benchmark.
#include <algorithm>
#include <array>
#include <cmath>

#include "sim/device.hpp"

namespace bms::sim {
namespace {

constexpr unsigned chip_count = 8;
constexpr unsigned cells_per_chip = 6;
constexpr unsigned last_conversion_register = 0x0C;
constexpr unsigned control_high_register = 0x0D;
constexpr unsigned read_register = 0x1C;
constexpr unsigned nobody = 0x1F;

constexpr unsigned field(std::uint32_t word, unsigned lowest, unsigned width) {
    return (word >> lowest) & ((1U << width) - 1);
}

/// An address goes over the wire with its lowest bit first.
constexpr unsigned wire_address(unsigned chip) {
    return field(chip, 0, 1) << 4U | field(chip, 1, 1) << 3U | field(chip, 2, 1) << 2U;
}

/// Adds the remainder of the upper 22 bits by x^8 + x^5 + x^3 + x^2 + x + 1.
constexpr std::uint32_t with_crc(std::uint32_t word) {
    std::uint32_t remainder = word >> 10U;
    for (unsigned bit = 21; bit >= 8; --bit) {
        remainder ^= field(remainder, bit, 1) * (0x12FU << (bit - 8));
    }
    return word | remainder << 2U;
}

class Ad7280aChain : public Device {
public:
    using Device::Device;

    void update() override {}

    void spi_data(const SpiData& data) override {
        if (data.mosi.size() != 4) {
            violation("malformed-frame", "an AD7280A frame has 32 bits");
            return;
        }
        const std::uint32_t answer = next_answer();
        std::uint32_t command = 0;
        for (unsigned index = 0; index < 4; ++index) {
            command = command << 8U | data.mosi[index];
            data.miso[index] = static_cast<std::uint8_t>(field(answer, 24 - 8 * index, 8));
        }
        write(command);
    }

private:
    using Registers = std::array<std::uint8_t, 64>;

    void write(std::uint32_t command) {
        const unsigned address = field(command, 27, 5);
        if (address == nobody) {
            return;
        }
        for (unsigned chip = 0; chip < chip_count; ++chip) {
            if (field(command, 12, 1) != 0 || address == wire_address(chip)) {
                chips_.at(chip).at(field(command, 21, 6)) = static_cast<std::uint8_t>(field(command, 13, 8));
            }
        }
        next_chip_ = 0;
    }

    /// After a write, each chip whose read-back is on sends its selected register in turn.
    std::uint32_t next_answer() {
        while (next_chip_ < chip_count && field(chips_.at(next_chip_)[control_high_register], 4, 2) == 3) {
            ++next_chip_;
        }
        if (next_chip_ == chip_count) {
            return 0;
        }
        const unsigned chip = next_chip_++;
        const unsigned selected = field(chips_.at(chip)[read_register], 2, 6);
        const std::uint32_t contents = selected > last_conversion_register
                                           ? selected << 21U | unsigned{chips_.at(chip).at(selected)} << 13U
                                           : selected << 23U | conversion(chip, selected) << 11U;
        return with_crc(wire_address(chip) << 27U | contents);
    }

    /// Twelve bits from 1 V to 5 V.
    [[nodiscard]] unsigned conversion(unsigned chip, unsigned channel) const {
        if (channel >= cells_per_chip) {
            return 0;
        }
        const double volts = world().sensed_cell_v(static_cast<int>(chip * cells_per_chip + channel + 1));
        return static_cast<unsigned>(std::clamp(std::lround((volts - 1) * 1024), 0L, 4095L));
    }

    std::array<Registers, chip_count> chips_{};
    unsigned next_chip_ = chip_count;
};

const Registration registration{{{"adi,ad7280a"},
                                 [](const Node&) { return int{chip_count * cells_per_chip}; },
                                 make_device<Ad7280aChain>}};

} // namespace
} // namespace bms::sim
