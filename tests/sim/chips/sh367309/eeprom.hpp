// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <array>
#include <functional>
#include <optional>
#include <string>

#include "sim/chips/sh367309/settings.hpp"
#include "sim/device.hpp"

namespace bms::sim::sh367309 {

/// The EEPROM and its programming voltage (sections 7.5 and 12.3.5.2).
class Eeprom {
public:
    using Complaint = std::function<void(std::string kind, std::string detail)>;

    Eeprom(const Image& image, Pin vpro_switch, Complaint complain);

    /// Follows VPRO.
    void update(Time now);

    /// Whether VPRO has been there long enough for write mode.
    [[nodiscard]] bool writable(Time now) const { return now >= writable_from_; }
    [[nodiscard]] bool busy(Time now) const { return now < busy_until_; }
    [[nodiscard]] Time next_event(Time now) const { return writable_from_ > now ? writable_from_ : never; }

    /// A write whose frame starts `now` and has its stop condition at `end`. False is a NACK.
    bool write(Time now, Time end, unsigned address, std::uint8_t value);
    [[nodiscard]] std::uint8_t read(unsigned address) const;

    /// EEPR_WR. Whether reading it clears it is an option.
    [[nodiscard]] bool write_failed() const { return write_failed_; }
    void status_was_read();

    /// A reset: returns the image that is in force afterwards.
    const Image& load();

    /// Whether the chip has fallen silent, as a test asked it to after some bytes.
    [[nodiscard]] bool silenced() const { return bytes_to_silence_ == 0; }

    /// The keys that replace contents, which the chip then loads at once.
    bool set_contents(std::string_view key, std::string_view value);
    bool set(std::string_view key, std::string_view value);
    [[nodiscard]] std::optional<double> get(std::string_view key) const;

private:
    enum class Supply : std::uint8_t { host, missing, external };
    enum class WithoutVpro : std::uint8_t { ack, flag, nack };
    enum class Clearing : std::uint8_t { reset, write, read };

    [[nodiscard]] bool host_asks_for_vpro() const;
    [[nodiscard]] bool vpro() const { return writable_from_ != never; }
    bool refuse_write(Time now);
    void wear(unsigned address);
    void set_image(std::string_view value);

    Image stored_;
    Image loaded_;
    Pin vpro_switch_;
    Complaint complain_;

    Time writable_from_ = never;
    Time busy_until_{};
    unsigned busy_address_ = 0;
    bool write_failed_ = false;
    bool run_counted_ = false;

    long long vpro_rises_ = 0;
    long long writes_ = 0;
    long long runs_ = 0;
    std::array<long long, std::tuple_size_v<Image>> writes_of_byte_{};

    Supply supply_ = Supply::host;
    std::optional<long long> bytes_to_failure_;
    std::optional<long long> bytes_to_silence_;
    std::optional<unsigned> stuck_address_;
    WithoutVpro without_vpro_ = WithoutVpro::ack;
    Clearing clearing_ = Clearing::reset;
    bool reads_old_ = false;
    bool endurance_per_byte_ = false;
};

} // namespace bms::sim::sh367309
