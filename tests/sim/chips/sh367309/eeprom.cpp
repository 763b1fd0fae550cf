// SPDX-License-Identifier: GPL-2.0-only
#include "sim/chips/sh367309/eeprom.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "sim/chips/sh367309/registers.hpp"
#include "sim/value.hpp"

namespace bms::sim::sh367309 {
namespace {

constexpr Time vpro_settling = 10ms;
constexpr Time programming_time = 35ms;
constexpr long long endurance = 100;
constexpr long long largest_count = 1'000'000;

/// Table 8.
constexpr unsigned reserved_bits(unsigned address) {
    switch (address) {
    case 0x01:
        return 0x40;
    case 0x04:
        return 0x0C;
    case 0x0A:
        return 0x80;
    default:
        return 0;
    }
}

std::uint8_t parse_byte(std::string_view text) {
    return static_cast<std::uint8_t>(parse_integer(text, 0, 0xFF));
}

std::optional<long long> parse_countdown(std::string_view text, long long lowest) {
    return text == "none" ? std::nullopt : std::optional(parse_integer(text, lowest, largest_count));
}

} // namespace

Eeprom::Eeprom(const Image& image, Pin vpro_switch, Complaint complain)
    : stored_(image), loaded_(image), vpro_switch_(vpro_switch), complain_(std::move(complain)) {}

bool Eeprom::host_asks_for_vpro() const {
    return vpro_switch_.host_level() == !vpro_switch_.active_low();
}

void Eeprom::update(Time now) {
    const bool present = supply_ == Supply::external || (supply_ == Supply::host && host_asks_for_vpro());
    if (present && !vpro()) {
        writable_from_ = now + vpro_settling;
        run_counted_ = false;
        ++vpro_rises_;
    } else if (!present && vpro()) {
        writable_from_ = never;
        if (busy(now)) {
            complain_("vpro-removed-early",
                      fmt::format("VPRO fell while EEPROM {:#04x} was being programmed", busy_address_));
            stored_.at(busy_address_) = 0xFF;
            busy_until_ = now;
        }
    }
}

bool Eeprom::refuse_write(Time now) {
    if (vpro() && supply_ == Supply::host) {
        complain_("missed-wait", fmt::format("EEPROM write {:.3f} ms after VPRO rose; it needs 10 ms",
                                             1e3 * to_seconds(now - writable_from_ + vpro_settling)));
    } else if (!vpro() && vpro_switch_.wired() && !host_asks_for_vpro()) {
        complain_("no-vpro", "EEPROM write while the host keeps VPRO off");
    }
    write_failed_ = write_failed_ || without_vpro_ == WithoutVpro::flag;
    return without_vpro_ != WithoutVpro::nack;
}

void Eeprom::wear(unsigned address) {
    ++writes_;
    const bool new_run = !std::exchange(run_counted_, true);
    runs_ += new_run ? 1 : 0;
    if (++writes_of_byte_.at(address) > endurance) {
        complain_("eeprom-worn-out",
                  fmt::format("write {} of EEPROM {:#04x}", writes_of_byte_.at(address), address));
    } else if (new_run && runs_ > endurance && !endurance_per_byte_) {
        complain_("eeprom-worn-out", fmt::format("programming run {}", runs_));
    }
}

bool Eeprom::write(Time now, Time end, unsigned address, std::uint8_t value) {
    if (clearing_ == Clearing::write) {
        write_failed_ = false;
    }
    if (!writable(now)) {
        return refuse_write(now);
    }
    std::uint8_t& byte = stored_.at(address);
    // A blank chip may hold ones there already.
    if ((value & ~static_cast<unsigned>(byte) & reserved_bits(address)) != 0) {
        complain_("reserved-bit", fmt::format("{:#04x} written to EEPROM {:#04x}", value, address));
    }
    wear(address);
    busy_until_ = end + programming_time;
    busy_address_ = address;
    if ((bytes_to_failure_ && --*bytes_to_failure_ == 0) || stuck_address_ == address) {
        write_failed_ = true;
    } else {
        byte = value;
    }
    if (bytes_to_silence_) {
        --*bytes_to_silence_;
    }
    return true;
}

std::uint8_t Eeprom::read(unsigned address) const {
    return (reads_old_ ? loaded_ : stored_).at(address);
}

void Eeprom::status_was_read() {
    write_failed_ = write_failed_ && clearing_ != Clearing::read;
}

const Image& Eeprom::load() {
    write_failed_ = false;
    run_counted_ = false;
    loaded_ = stored_;
    return loaded_;
}

void Eeprom::set_image(std::string_view value) {
    if (value == "blank" || value == "zero") {
        std::fill_n(stored_.begin(), reg::tr, value == "blank" ? 0xFF : 0x00);
        return;
    }
    if (value.size() != 2 * (stored_.size() - 1) && value.size() != 2 * stored_.size()) {
        throw InputError("expected blank, zero, or 25 or 26 bytes of hex without spaces");
    }
    Image image = stored_;
    for (std::size_t index = 0; index < value.size() / 2; ++index) {
        image.at(index) = parse_byte("0x" + std::string(value.substr(2 * index, 2)));
    }
    stored_ = image;
}

bool Eeprom::set_contents(std::string_view key, std::string_view value) {
    if (const auto byte = match_numbered(key, "eeprom.", 0, reg::tr); byte && byte->field.empty()) {
        stored_.at(byte->number) = parse_byte(value);
    } else if (key == "tr") {
        stored_[reg::tr] = parse_byte(value);
    } else if (key == "eeprom") {
        set_image(value);
    } else {
        return false;
    }
    return true;
}

bool Eeprom::set(std::string_view key, std::string_view value) {
    if (key == "vpro") {
        supply_ = static_cast<Supply>(parse_choice(value, {"ok", "missing", "external"}));
        // The test took it away, and the host is not to blame for the byte.
        if (supply_ != Supply::external && (supply_ == Supply::missing || !host_asks_for_vpro())) {
            busy_until_ = {};
        }
    } else if (key == "eeprom_runs") {
        runs_ = parse_integer(value, 0, largest_count);
    } else if (key == "eeprom.fail_write") {
        bytes_to_failure_ = parse_countdown(value, 1);
    } else if (key == "eeprom.silent_after") {
        bytes_to_silence_ = parse_countdown(value, 1);
    } else if (key == "eeprom.stuck") {
        stuck_address_ = value == "none" ? std::nullopt : std::optional<unsigned>(parse_byte(value));
    } else if (key == "option.write_without_vpro") {
        without_vpro_ = static_cast<WithoutVpro>(parse_choice(value, {"ack", "flag", "nack"}));
    } else if (key == "option.eepr_wr_clears") {
        clearing_ = static_cast<Clearing>(parse_choice(value, {"reset", "write", "read"}));
    } else if (key == "option.readback") {
        reads_old_ = parse_choice(value, {"new", "old"}) == 1;
    } else if (key == "option.endurance") {
        endurance_per_byte_ = parse_choice(value, {"chip", "byte"}) == 1;
    } else {
        return false;
    }
    return true;
}

std::optional<double> Eeprom::get(std::string_view key) const {
    if (const auto byte = match_numbered(key, "eeprom.", 0, reg::tr)) {
        return look_up(byte->field, {{"", stored_.at(byte->number)},
                                     {"loaded", loaded_.at(byte->number)},
                                     {"writes", writes_of_byte_.at(byte->number)}});
    }
    return look_up(key, {{"tr", stored_[reg::tr]},
                         {"vpro", vpro()},
                         {"vpro_switch", host_asks_for_vpro()},
                         {"vpro_rises", vpro_rises_},
                         {"eeprom_writes", writes_},
                         {"eeprom_runs", runs_}});
}

} // namespace bms::sim::sh367309
