// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <map>

#include "sim/board/faults.hpp"
#include "sim/device.hpp"

namespace bms::sim {

struct Traffic {
    std::uint64_t transfers = 0;
    std::uint64_t bytes = 0; ///< I2C's address bytes too
    Time wire_time{};

    [[nodiscard]] std::optional<double> get(std::string_view key) const;
};

/// The board's I2C and SPI buses. They carry transfers to the chips, count them, and spoil some.
class Buses {
public:
    Buses(Violations& violations, const Time& now) : violations_(violations), now_(now) {}

    void attach_i2c(unsigned address, Device& device) { i2c_[address].device = &device; }
    void attach_spi(unsigned chip_select, Device& device, bool select_is_gpio);

    I2cResult i2c_transfer(unsigned address, std::span<const I2cMessage> messages);
    void spi_select(unsigned chip_select);
    bool spi_data(unsigned chip_select, const SpiData& data);
    void spi_release(unsigned chip_select);

    /// The host has stopped, perhaps in mid-frame.
    void let_go();

    /// The keys of the controllers and of the faults.
    bool set(std::string_view key, std::string_view value);
    [[nodiscard]] bool i2c_stretches() const { return i2c_stretches_; }
    [[nodiscard]] bool mosi_idle_selectable() const { return mosi_idle_selectable_; }

    [[nodiscard]] BusFaults& faults() { return faults_; }
    [[nodiscard]] const BusFaults& faults() const { return faults_; }

    /// True for a while after a lost acknowledgement, as the host cannot know what the chip is busy with.
    [[nodiscard]] bool host_in_the_dark() const { return now_ < excused_until_; }

    /// To one chip, or with null to every address.
    [[nodiscard]] Traffic traffic(const Device* device) const;

private:
    struct Port {
        Device* device = nullptr;
        Traffic traffic;
        bool select_is_gpio = false;

        // The SPI frame under way.
        bool selected = false;
        bool with_data = false;         ///< the select follows the data, and not the driver
        std::optional<Time> last_clock; ///< empty until data has moved
        bool heard = false;
        bool spoiled = false;
        bool corruption_owed = false;
        Fate fate = Fate::intact;
    };

    I2cResult deliver_corrupt(Device& device, std::span<const I2cMessage> messages);
    void deliver(Port& port, const SpiData& data);

    Violations& violations_;
    const Time& now_;
    BusFaults faults_;
    bool i2c_stretches_ = true;
    bool select_with_data_ = false;
    bool mosi_idle_selectable_ = false;
    Time excused_until_{};
    std::map<unsigned, Port> i2c_;
    std::map<unsigned, Port> spi_;
};

} // namespace bms::sim
