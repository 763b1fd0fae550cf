// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/pack.hpp>
#include <bms/store.hpp>

#include <filesystem>
#include <optional>
#include <vector>

namespace bms {

struct Replacement {
    std::vector<std::filesystem::path> kept_files; ///< where those of the old pack are now
    std::size_t calibrated_channels = 0;
};

/// Takes a pack into service in place of another. What the driver and the store knew of the old one is
/// forgotten, and its files are renamed. The cell model and the charge thresholds stay, and the EEPROM is not
/// written.
///
/// The new pack gets `calibration`, a file from export_calibration(), or else what the store has under its
/// serial number. A file that does not fit throws InputError before anything changes. Needs root, on the
/// pack's own machine.
Replacement replace_pack(const Pack& pack, const std::optional<std::filesystem::path>& calibration = {},
                         const Store& store = {});

} // namespace bms
