// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <filesystem>
#include <string>

namespace bms {

/// Where a pack's calibration, gauge state and EEPROM backups are kept. The files are those of bmsctl.
struct Store {
    std::filesystem::path folder = default_folder();
    /// Of the board at hand, where one label serves many. Programming runs, backups and calibration are then
    /// kept by it.
    std::string serial;

    /// $BMSCTL_STATE_DIR, or else /var/lib/bmsctl, unless the library was built for another folder.
    static std::filesystem::path default_folder();
};

} // namespace bms
