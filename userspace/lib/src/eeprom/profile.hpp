// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "eeprom/codec.hpp"
#include "store/stored_file.hpp"

namespace bms::eeprom {

inline constexpr FileKind profile_kind{"eeprom-profile", 1};

struct Assignment {
    const Field* field = nullptr;
    Value value;
    std::string origin; ///< "pack.conf:12", for messages
    /// The same current, given a second time in its other form.
    std::optional<Value> echo;

    /// "pack.conf:12: overvoltage: TEXT"
    std::string message(std::string_view text) const;
};

/// Values for some or all fields, whatever the chip.
struct Profile {
    std::vector<Assignment> assignments; ///< at most one a field
    /// Of the board that it came from. They serve only to show it without a device.
    std::optional<std::uint8_t> tr;
    std::optional<std::int64_t> shunt_uohm;

    const Assignment* find(const Field& field) const;
    /// Reads one key and its value. Throws an InputError that starts with `origin`.
    void add(std::string_view key, std::string_view value, const std::string& origin);
    /// `later` wins.
    void merge(const Profile& later);
};

/// Every field. Applied with the same TR, it gives the same codes; with another, the same temperatures.
Profile profile_of(const Contents& contents, const std::string& origin = {});
/// `board` with the profile's values, rounded to the safer side. Reserved bits stay as they are.
Contents apply(const Profile& profile, Contents board);

/// In micro-ohms. Throws InputError for a value that is no shunt's.
std::int64_t checked_shunt(double ohms);

} // namespace bms::eeprom
