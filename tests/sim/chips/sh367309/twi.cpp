// SPDX-License-Identifier: GPL-2.0-only
// The chip's side of the bus (section 12.3), and its RAM registers (section 13.4).
#include <algorithm>

#include <fmt/core.h>

#include "sim/chips/sh367309/chip.hpp"

namespace bms::sim::sh367309 {
namespace {

constexpr std::array<std::uint8_t, 1> write_address{0x34};
constexpr std::array<std::uint8_t, 1> read_address{0x35};
constexpr unsigned reset_code = 0xC0;
constexpr unsigned slowest_hz = 10'000;
constexpr unsigned fastest_hz = 100'000;
constexpr Time ram_write_pause = 1ms;
constexpr Time balance_time = 60s;
constexpr unsigned watchdog_code_bits = 0x03;

constexpr bool in_ram(unsigned address) {
    return address >= reg::conf && address <= reg::rststat;
}

constexpr bool writable_ram(unsigned address) {
    return in_ram(address) && (address <= reg::balance_low || address >= reg::bflag1);
}

constexpr std::uint8_t byte_of(unsigned word, unsigned number) {
    return static_cast<std::uint8_t>(word >> (8 * number));
}

} // namespace

std::uint8_t crc8(std::span<const std::uint8_t> bytes, std::uint8_t crc) {
    unsigned remainder = crc;
    for (const std::uint8_t byte : bytes) {
        remainder ^= byte;
        for (int bit = 0; bit < 8; ++bit) {
            remainder = (remainder << 1U) ^ ((remainder & 0x80U) != 0 ? 0x107U : 0U);
        }
    }
    return static_cast<std::uint8_t>(remainder);
}

I2cResult Chip::i2c_transfer(std::span<const I2cMessage> messages) {
    if (wake_by_start() && options_.waking_transfer_fails) {
        return I2cResult::address_nack;
    }
    const bool listening = (mode_ == Mode::normal && straps_.afe) || mode_ == Mode::write;
    if (!listening || eeprom_.silenced() || messages.empty()) {
        return I2cResult::address_nack;
    }
    if (const unsigned rate_hz = messages.front().rate_hz; rate_hz < slowest_hz || rate_hz > fastest_hz) {
        violation("clock-rate", fmt::format("SCL at {} Hz; the chip takes 10 to 100 kHz", rate_hz));
    }
    if (eeprom_.busy(now())) {
        violation("missed-wait", "a transfer within 35 ms of an EEPROM write");
        return I2cResult::address_nack;
    }
    return dispatch(messages);
}

I2cResult Chip::dispatch(std::span<const I2cMessage> messages) {
    const I2cMessage& first = messages.front();
    if (messages.size() == 1 && first.bytes.empty()) {
        return I2cResult::ok; // the address alone, as a bus scan sends it
    }
    if (messages.size() == 1 && !first.read && first.bytes.size() == 3) {
        return write_frame(first);
    }
    if (messages.size() == 2 && !first.read && first.bytes.size() == 2 && messages[1].read) {
        return read_frame(first.bytes, messages[1].bytes);
    }
    std::string shape;
    for (const I2cMessage& message : messages) {
        shape += fmt::format("{}{} {}", shape.empty() ? "" : ", ", message.read ? "read" : "write",
                             message.bytes.size());
    }
    violation("malformed-frame",
              fmt::format("a transfer of the form '{}' is neither a write nor a read", shape));
    return I2cResult::data_nack;
}

I2cResult Chip::read_frame(std::span<const std::uint8_t> header, std::span<std::uint8_t> answer) {
    const unsigned first = header[0];
    const unsigned count = header[1];
    if (count == 0 || answer.size() != count + 1) {
        violation("malformed-frame",
                  fmt::format("the host asked for {} bytes at {:#04x} and a CRC, but clocked in {}", count,
                              first, answer.size()));
    }
    if (options_.crossing_read_forbidden && first + count - 1 > (in_ram(first) ? reg::rststat : reg::tr)) {
        violation("crossing-read", fmt::format("{} bytes at {:#04x} leave the register map", count, first));
    }

    std::ranges::fill(answer, 0xFF);
    const auto data = answer.first(std::min<std::size_t>(count, answer.size()));
    for (unsigned index = 0; index < data.size(); ++index) {
        data[index] = peek(first + index);
        if (first + index == reg::bflag2) {
            ram_.flags &= ~(flag::vadc | flag::cadc);
        } else if (first + index == reg::bstatus3) {
            eeprom_.status_was_read();
        }
    }
    if (answer.size() > count) {
        answer[count] = crc8(data, crc8(read_address, crc8(header, crc8(write_address))));
    }
    ram_.watchdog_fed = now();
    return I2cResult::ok;
}

I2cResult Chip::write_frame(const I2cMessage& message) {
    const unsigned address = message.bytes[0];
    const std::uint8_t value = message.bytes[1];
    const Time end = now() + message.wire_time();
    if (crc8(message.bytes, crc8(write_address)) != 0) {
        violation("bad-crc", fmt::format("write of {:#04x} to {:#04x} with CRC {:#04x}", value, address,
                                         message.bytes[2]));
        return I2cResult::data_nack;
    }
    ram_.watchdog_fed = now();
    if (address < reg::tr) {
        return eeprom_.write(now(), end, address, value) ? I2cResult::ok : I2cResult::data_nack;
    }
    if (address == reg::reset && value == reset_code) {
        restart(false);
        return I2cResult::ok;
    }
    if (!writable_ram(address)) {
        violation("forbidden-write",
                  fmt::format("write of {:#04x} to {:#04x}, which is read-only or reserved", value, address));
        return I2cResult::data_nack;
    }
    if (now() < ram_.writable_from) {
        violation("missed-wait",
                  fmt::format("write to {:#04x} only {:.3f} ms after the last RAM write; it needs 1 ms",
                              address, 1e3 * to_seconds(now() - ram_.writable_from + ram_write_pause)));
        return I2cResult::data_nack;
    }
    ram_.writable_from = end + ram_write_pause;
    ++ram_writes_;
    write_ram(address, value);
    return I2cResult::ok;
}

void Chip::write_ram(unsigned address, unsigned value) {
    if (address == reg::conf) {
        write_conf(value);
    } else if (address == reg::balance_high || address == reg::balance_low) {
        const unsigned shift = address == reg::balance_high ? 8 : 0;
        if ((value << shift) >> world().cell_count() != 0) {
            violation("balance-pattern", fmt::format("{:#04x} in {:#04x} selects a cell above the pack's {}",
                                                     value, address, world().cell_count()));
        }
        ram_.balance = (ram_.balance & ~(0xFFU << shift)) | (value << shift);
        ram_.balance_until = value != 0 ? now() + balance_time : ram_.balance_until;
    } else if (address == reg::rststat) {
        if ((value & ~watchdog_code_bits) != 0) {
            violation("reserved-bit", fmt::format("{:#04x} written to RSTSTAT", value));
        }
        ram_.rststat = value & watchdog_code_bits;
    } else {
        write_flags(address == reg::bflag2 ? 8 : 0, value);
    }
}

void Chip::write_conf(unsigned value) {
    ram_.conf = value;
    ram_.ocrc_history = (ram_.ocrc_history << 1U) | ((value & conf::ocrc) != 0 ? 1U : 0U);
    if ((ram_.ocrc_history & 0b111U) == 0b010U) {
        protections_.release_overcurrent();
    }
}

void Chip::write_flags(unsigned shift, unsigned value) {
    const unsigned writable = (0xFFU << shift) & ~(flag::vadc | flag::cadc);
    ram_.flags &= ~writable | (value << shift);
    // Only this ends an overflow: the English datasheet's "valid communication" is a mistranslation.
    ram_.watchdog_overflowed = ram_.watchdog_overflowed && (ram_.flags & flag::wdt) != 0;
    if (options_.one_sets_flag) {
        ram_.flags |= writable & (value << shift);
    }
}

std::uint8_t Chip::peek(unsigned address) const {
    if (address <= reg::tr) {
        return eeprom_.read(address);
    }
    if (!in_ram(address)) {
        return 0xFF;
    }
    switch (address) {
    case reg::conf:
        return byte_of(ram_.conf, 0);
    case reg::balance_high:
    case reg::balance_low:
        return byte_of(ram_.balance, reg::balance_low - address);
    case reg::bstatus1:
    case reg::bstatus2:
    case reg::bstatus3:
        return byte_of(protections_.status() | fets() | (ram_.watchdog_overflowed ? status::wdt : 0) |
                           (eeprom_.write_failed() ? status::eepr_wr : 0),
                       address - reg::bstatus1);
    case reg::bflag1:
    case reg::bflag2:
        return byte_of(ram_.flags, address - reg::bflag1);
    case reg::rststat:
        return byte_of(ram_.rststat, 0);
    default:
        return converters_.read(address);
    }
}

} // namespace bms::sim::sh367309
