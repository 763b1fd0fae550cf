// SPDX-License-Identifier: GPL-2.0-only
#include "calibration/input.hpp"
#include "calibration/shelf.hpp"

#include <bms/faults.hpp>
#include <bms/gauge.hpp>
#include <bms/history.hpp>
#include <bms/replacement.hpp>

namespace bms {

Replacement replace_pack(const Pack& pack, const std::optional<std::filesystem::path>& calibration,
                         const Store& store) {
    pack.require_local("replacing a pack");
    const Shelf shelf(pack, store);
    const auto exported = calibration ? std::optional(shelf.load_export(*calibration)) : std::nullopt;

    Replacement result;
    const auto note = [&](const std::optional<std::filesystem::path>& kept) {
        if (kept) {
            result.kept_files.push_back(*kept);
        }
    };
    if (!inputs_of(pack).empty()) {
        note(reset_calibration(pack, {.folder = store.folder, .warn = store.warn}));
        shelf.note_uncalibrated({});
        if (exported) {
            shelf.save(*exported);
        }
        if (has_stored_calibration(pack, store)) {
            result.calibrated_channels = apply_calibration(pack, store);
        } else {
            shelf.note_uncalibrated(store.serial);
        }
    }
    clear_faults(pack);
    if (has_gauge(pack)) {
        note(reset_gauge(pack, store));
    }
    for (const auto& kept : reset_history(pack.label(), store)) {
        note(kept);
    }
    if (const auto journal = state_file(store.folder, pack.label(), "eeprom.json"); is_there(journal)) {
        note(set_aside(store, journal, "old"));
    }
    return result;
}

} // namespace bms
