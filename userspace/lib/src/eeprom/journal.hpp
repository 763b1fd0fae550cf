// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "eeprom/image.hpp"

#include <bms/eeprom.hpp>

#include <filesystem>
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
/// The chip has no serial number, and a fixture sees many boards under one label. Another TR is taken
/// for another chip, and earlier images are trusted only as far back as each run led to the next.
class Journal {
public:
    /// Throws InputError if the file is damaged or of a newer format.
    Journal(std::filesystem::path folder, std::string label);

    std::size_t run_count(const Image& chip) const;
    /// The last run, if `chip` is what it may have left.
    const Run* last_run(const Image& chip) const;
    /// Whether the last run stopped short of its target.
    bool is_unfinished(const Image& chip) const;
    /// What the chip held before the last write, passing over the leavings of unfinished runs.
    std::optional<Image> restore_point(const Image& chip) const;
    bool has_held(const Image& chip, const Image& earlier) const;

    /// Whether the folder is in memory, and so lost with the power.
    bool is_volatile() const;
    /// Saves the backup, whose path it returns, and then the run.
    std::filesystem::path begin(const Image& chip, const Image& target, bool is_undo);
    void mark_verified();
    /// Takes back a run that never raised VPRO.
    void cancel();

private:
    bool follows_on(std::size_t index) const;
    bool starts_half_written(std::size_t index) const;
    void save() const;

    std::filesystem::path folder_;
    std::string label_;
    std::vector<Run> runs_;
    unsigned last_backup_ = 0;
};

} // namespace bms::eeprom
