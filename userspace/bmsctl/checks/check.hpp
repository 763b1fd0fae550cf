// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "doctor/finding.hpp"

#include <bms/pack.hpp>

#include <filesystem>
#include <string_view>

namespace bms::cli {

/// One subject of `bmsctl doctor`. It changes nothing, and returns no findings where it does not apply.
/// An Error that it throws becomes a finding.
struct Check {
    std::string_view name; ///< "eeprom"
    int order;             ///< lower comes first
    Findings (*run)(const Pack& pack, const std::filesystem::path& state_folder);
    bool local_only = false;
};

/// A check's file adds it to the program: `const CheckRegistration eeprom({"eeprom", 60, run});`
struct CheckRegistration {
    explicit CheckRegistration(Check check);
};

/// In their order.
const std::vector<Check>& checks();

} // namespace bms::cli
