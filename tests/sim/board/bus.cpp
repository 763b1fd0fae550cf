// SPDX-License-Identifier: GPL-2.0-only
#include "sim/board/bus.hpp"

#include <algorithm>

#include "sim/value.hpp"

namespace bms::sim {
namespace {

/// Longer than any wait that a chip asks for after a write.
constexpr Time lost_ack_excuse = 50ms;

/// How often noise picks a lone command byte, when more bytes may follow it.
constexpr double command_hit_rate = 0.25;

/// The setup and hold of a chip select that follows the data.
constexpr Time native_select_margin = 4us;

void flip(std::span<std::uint8_t> bytes, const std::vector<std::uint8_t>& masks) {
    for (std::size_t index = 0; index < bytes.size(); ++index) {
        bytes[index] ^= masks[index];
    }
}

} // namespace

std::optional<double> Traffic::get(std::string_view key) const {
    return look_up(key,
                   {{"transfers", transfers}, {"bus_bytes", bytes}, {"wire_time", to_seconds(wire_time)}});
}

Traffic Buses::traffic(const Device* device) const {
    Traffic sum;
    for (const auto* ports : {&i2c_, &spi_}) {
        for (const auto& [address, port] : *ports) {
            if (device == nullptr || port.device == device) {
                sum.transfers += port.traffic.transfers;
                sum.bytes += port.traffic.bytes;
                sum.wire_time += port.traffic.wire_time;
            }
        }
    }
    return sum;
}

void Buses::attach_spi(unsigned chip_select, Device& device, bool select_is_gpio) {
    spi_[chip_select].device = &device;
    spi_[chip_select].select_is_gpio = select_is_gpio;
}

bool Buses::set(std::string_view key, std::string_view value) {
    if (key == "i2c.stretching") {
        i2c_stretches_ = parse_bool(value);
    } else if (key == "spi.select") {
        select_with_data_ = parse_choice(value, {"held", "with_data"}) == 1;
    } else if (key == "spi.mosi_idle") {
        mosi_idle_selectable_ = parse_choice(value, {"last_bit", "selectable"}) == 1;
    } else {
        return faults_.set(key, value);
    }
    return true;
}

void Buses::let_go() {
    for (auto& [chip_select, port] : spi_) {
        port.spoiled = true;
        spi_release(chip_select);
    }
}

I2cResult Buses::i2c_transfer(unsigned address, std::span<const I2cMessage> messages) {
    Port& port = i2c_[address];
    std::size_t bytes = 0;
    for (const I2cMessage& message : messages) {
        bytes += 1 + message.bytes.size();
        port.traffic.wire_time += message.wire_time();
    }
    ++port.traffic.transfers;
    port.traffic.bytes += bytes;

    Fate fate = faults_.draw();
    const bool undetectable =
        port.device == nullptr || !port.device->has_checksum() || bytes == messages.size();
    if (faults_.dies_within(bytes) || (fate == Fate::corrupt && undetectable)) {
        fate = Fate::lost;
    }
    faults_.count(fate);
    if (fate == Fate::timeout || fate == Fate::stuck_low) {
        return I2cResult::timeout;
    }
    if (fate == Fate::lost || fate == Fate::stuck_high) {
        return I2cResult::address_nack;
    }

    for (const auto& [other_address, other] : i2c_) {
        if (other_address != address && other.device != nullptr) {
            other.device->i2c_overheard();
        }
    }
    if (port.device == nullptr) {
        return I2cResult::address_nack;
    }
    if (!i2c_stretches_ && port.device->stretches_clock()) {
        port.device->i2c_overheard();
        return I2cResult::address_nack;
    }
    const Excuse excuse(violations_, fate == Fate::corrupt || host_in_the_dark());
    if (fate == Fate::corrupt) {
        return deliver_corrupt(*port.device, messages);
    }
    const I2cResult result = port.device->i2c_transfer(messages);
    if (fate == Fate::lost_ack) {
        excused_until_ = now_ + lost_ack_excuse;
        return I2cResult::data_nack;
    }
    return result;
}

/// Spoils the last message, which carries the data in either direction.
I2cResult Buses::deliver_corrupt(Device& device, std::span<const I2cMessage> messages) {
    const I2cMessage& last = messages.back();
    const auto masks = faults_.flips(last.bytes.size());
    if (!last.read) {
        flip(last.bytes, masks);
    }
    const I2cResult result = device.i2c_transfer(messages);
    // This spoils a read, and gives a write's buffer back as it was.
    flip(last.bytes, masks);
    return result;
}

void Buses::spi_select(unsigned chip_select) {
    Port& port = spi_[chip_select];
    ++port.traffic.transfers;
    port.selected = true;
    port.with_data = select_with_data_ && !port.select_is_gpio;
    port.last_clock.reset();
    port.fate = faults_.draw();
    if (port.fate == Fate::corrupt) {
        // It counts once a run of bytes has been hit.
        const bool detectable = port.device != nullptr && port.device->has_checksum();
        port.corruption_owed = detectable;
        port.fate = detectable ? Fate::intact : Fate::lost;
    }
    faults_.count(port.fate);
    port.spoiled = port.fate != Fate::intact;
    port.heard = port.device != nullptr && port.fate != Fate::lost && port.fate != Fate::timeout;
    if (port.heard && !port.with_data) {
        port.device->spi_select(now_);
    }
}

bool Buses::spi_data(unsigned chip_select, const SpiData& data) {
    Port& port = spi_[chip_select];
    port.traffic.bytes += data.mosi.size();
    port.traffic.wire_time += data.wire_time();
    std::ranges::fill(data.miso, 0xFF);
    if (port.selected && port.heard && port.with_data && !port.last_clock) {
        port.device->spi_select(now_ - native_select_margin);
    }
    port.last_clock = now_ + data.wire_time();
    if (faults_.dies_within(data.mosi.size())) {
        port.fate = Fate::lost;
        port.spoiled = true;
        faults_.count(port.fate);
    }
    if (port.selected && port.heard && port.fate != Fate::lost) {
        deliver(port, data);
    }
    if (port.fate != Fate::intact) {
        std::ranges::fill(data.miso, port.fate == Fate::stuck_low ? 0x00 : 0xFF);
    }
    return port.fate != Fate::timeout;
}

void Buses::deliver(Port& port, const SpiData& data) {
    const bool hit = port.corruption_owed && port.fate == Fate::intact && !data.mosi.empty() &&
                     (data.mosi.size() > 1 || faults_.chance(command_hit_rate));
    port.spoiled = port.spoiled || hit;
    const Excuse excuse(violations_, port.spoiled);
    if (!hit) {
        port.device->spi_data(data);
        return;
    }
    port.corruption_owed = false;
    faults_.count(Fate::corrupt);
    // Only one direction means anything at a time, so the same bits flip in both.
    const auto masks = faults_.flips(data.mosi.size());
    std::vector<std::uint8_t> mosi(data.mosi.begin(), data.mosi.end());
    flip(mosi, masks);
    port.device->spi_data({mosi, data.miso, data.rate_hz, data.mode, data.mosi_idle});
    flip(data.miso, masks);
}

void Buses::spi_release(unsigned chip_select) {
    Port& port = spi_[chip_select];
    if (port.selected && port.device != nullptr && port.spoiled) {
        port.device->spi_spoiled();
    }
    if (port.selected && port.heard && (port.last_clock || !port.with_data)) {
        const Excuse excuse(violations_, port.spoiled);
        port.device->spi_release(port.with_data ? port.last_clock.value_or(now_) + native_select_margin
                                                : now_);
    }
    port.selected = false;
}

} // namespace bms::sim
