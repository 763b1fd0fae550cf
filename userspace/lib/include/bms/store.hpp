// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>

namespace bms {

/// Where a pack's calibration, gauge state and EEPROM backups are kept. The files are those of bmsctl.
struct Store {
    std::filesystem::path folder = default_folder();
    /// Of the board at hand, where one label serves many. Programming runs, backups and calibration are then
    /// kept by it.
    std::string serial;
    /// Told before each change that a reboot will undo, unless $BMSCTL_ALLOW_VOLATILE is 1. It may be empty.
    /// Programming tells through EepromPlan::backup_is_volatile instead, and the service through its log.
    std::function<void(const std::string& warning)> warn = {};

    struct Volatility {
        std::string cause; ///< "/var/lib/bmsctl is in memory (tmpfs)"
        std::string remedy;
    };

    /// Nothing, unless the folder is on tmpfs or ramfs, or on an overlay that keeps its changes there.
    std::optional<Volatility> volatility() const;

    /// $BMSCTL_STATE_DIR, or else /var/lib/bmsctl, unless the library was built for another folder.
    static std::filesystem::path default_folder();
};

} // namespace bms
