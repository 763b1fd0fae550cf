// SPDX-License-Identifier: GPL-2.0-only
// The JW3902's side of the I2C bus.
#include <fmt/core.h>

#include "sim/chips/jw3902/charger.hpp"

namespace bms::sim::jw3902 {

I2cResult Charger::i2c_transfer(std::span<const I2cMessage> messages) {
    if (now() < en_rose_at_ + 1ms) {
        violation("access-too-early", "a transfer within 1 ms of raising EN");
        return I2cResult::address_nack;
    }
    // The host cannot know when an adapter has just powered the chip.
    if (!powered() || now() < ready_at_) {
        return I2cResult::address_nack;
    }
    for (const I2cMessage& message : messages) {
        if (message.rate_hz > 400'000) {
            violation("i2c-clock", fmt::format("{} Hz, where the JW3902 takes 400 kHz", message.rate_hz));
            return I2cResult::address_nack;
        }
        if (!(message.read ? read_message(message.bytes) : write_message(message.bytes))) {
            violation("no-such-register", fmt::format("register {:#04x}", state_.pointer));
            return I2cResult::data_nack;
        }
    }
    return I2cResult::ok;
}

bool Charger::read_message(std::span<std::uint8_t> bytes) {
    for (std::uint8_t& byte : bytes) {
        if (state_.pointer >= register_count) {
            return false;
        }
        byte = register_value(state_.pointer);
        if (state_.pointer == 8 && options_.read_clears_events) {
            state_.registers.bytes[8] &= static_cast<std::uint8_t>(~(vin_int | chg_int));
        }
        ++state_.pointer;
    }
    return true;
}

bool Charger::write_message(std::span<const std::uint8_t> bytes) {
    if (bytes.empty()) {
        return true;
    }
    state_.pointer = bytes.front();
    for (const std::uint8_t byte : bytes.subspan(1)) {
        if (state_.pointer >= register_count) {
            return false;
        }
        judge_write(state_.pointer, byte);
        write_register(state_.pointer++, byte);
        update();
    }
    return bytes.front() < register_count;
}

std::uint8_t Charger::register_value(std::size_t number) const {
    if (number == 6) {
        return static_cast<std::uint8_t>(charge_status() << 6 | (state_.input_limited ? 0x20 : 0) |
                                         (regulates_temperature() ? 0x10 : 0) | (state_.acok ? 0x08 : 0) |
                                         (state_.vin_present ? 0x04 : 0));
    }
    return number == 7 ? state_.faults : registers().bytes.at(number);
}

unsigned Charger::charge_status() const {
    const unsigned at_constant_voltage =
        std::array{2U, 0U, 3U}.at(static_cast<std::size_t>(options_.cv_status));
    return std::array{0U, 1U, 2U, at_constant_voltage, 3U}.at(static_cast<std::size_t>(phase()));
}

void Charger::judge_write(std::size_t number, std::uint8_t value) const {
    Registers written;
    written.bytes.at(number) = value;
    const std::string what = fmt::format("{:#04x} written to REG{:02}", value, number);
    if (number == 6 || number == 7) {
        violation("read-only-register", what);
    } else if ((value & reserved_bits.at(number)) != 0 || written.balance_mode() == BalanceMode::reserved) {
        violation("reserved-bits", what);
    }
    if (written.three_cells() && world().cell_count() == 2) {
        violation("charge-voltage", fmt::format("{}: {} V for two cells", what, written.charge_v()));
    }
}

void Charger::write_register(std::size_t number, std::uint8_t value) {
    value &= static_cast<std::uint8_t>(~reserved_bits.at(number));
    std::uint8_t& stored = state_.registers.bytes.at(number);
    if (number == 8) {
        const unsigned immune = options_.read_clears_events ? vin_int | chg_int : 0;
        stored &= static_cast<std::uint8_t>(~value | immune);
    } else if (number == 5) {
        stored = options_.action_bits_stay ? value : value & 0xF0;
        take_actions(value);
    } else if (number != 6 && number != 7) {
        stored = value;
    }
    state_.voltage_written = state_.voltage_written || number == 0;
    state_.current_written = state_.current_written || number == 1;
    if (!state_.vin_present && !options_.reverts_once) {
        revert_for_unplug();
    }
}

void Charger::take_actions(std::uint8_t value) {
    if ((value & timer_rst) != 0) {
        state_.timer = state_.trickle_timer = {};
        set_fault(chg_fault, false);
    }
    if ((value & wd_rst) != 0) {
        state_.watchdog.stop();
        set_fault(wd_fault, false);
    }
    if ((value & reg_rst) != 0) {
        revert(every_bit);
        ++record_.reverts;
    }
}

} // namespace bms::sim::jw3902
