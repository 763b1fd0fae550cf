// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "eeprom/image.hpp"

#include <bms/eeprom.hpp>

#include <filesystem>
#include <set>
#include <vector>

namespace bms::eeprom {

/// The datasheet's limit. It does not say whether that is for each byte, so every run counts.
inline constexpr std::size_t endurance_runs = eeprom_endurance_runs;
inline constexpr std::size_t many_runs = 80;

struct Run {
    std::string utc;
    Image before;
    Image target;
    std::string backup;    ///< the name of the file that holds `before`
    bool is_undo = false;  ///< it went back to the restore point, and so did not move it
    bool verified = false; ///< stays false if the run failed, or the tool did not live to see its end
};

/// The programming runs of a pack's chip. A run is on disk before VPRO rises, as the host may lose power.
///
/// A fixture sees many boards under one label, and only the user knows their serial numbers. Without one, a
/// blank chip or another TR is another chip. Earlier images are trusted only as far back as each run led to
/// the next.
class Journal {
public:
    /// Throws InputError if the file is damaged or of a newer format.
    Journal(std::filesystem::path folder, std::string label, std::string serial = {});

    std::size_t run_count(const Image& chip) const;
    /// The last run, if `chip` is what it may have left.
    const Run* last_run(const Image& chip) const;
    /// Whether the last run stopped short of its target.
    bool is_unfinished(const Image& chip) const;
    /// What the chip held before the last write, passing over the leavings of unfinished runs.
    std::optional<Image> restore_point(const Image& chip) const;
    bool has_held(const Image& chip, const Image& earlier) const;

    /// Whether the last run may have been made on another board that now looks the same.
    bool may_be_anothers(const Image& chip) const;
    /// Whether the serial number was last used for a chip that cannot be this one.
    bool serial_is_reused(const Image& chip) const;
    /// The file that holds `image` as a backup. Empty if there is none.
    std::filesystem::path backup_of(const Image& image) const;
    std::filesystem::path path() const;

    /// Saves the backup, whose path it returns, and then the run.
    std::filesystem::path begin(const Image& chip, const Image& target, bool is_undo);
    void mark_verified();
    /// Takes back a run that never raised VPRO.
    void cancel();

private:
    bool follows_on(std::size_t index) const;
    bool starts_half_written(std::size_t index) const;
    bool has_serial_neighbours() const;
    void save() const;

    std::filesystem::path folder_;
    std::string label_;
    std::string serial_;
    std::vector<Run> runs_;
    std::set<int> earlier_trs_; // of the chips whose runs have made way
    unsigned last_backup_ = 0;
};

} // namespace bms::eeprom
