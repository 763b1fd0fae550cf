// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "calibration/measure.hpp"
#include "calibration/record.hpp"

// Each of these changes the kernel's corrections and the stored file together, or neither.
namespace bms {

struct CalibrationRequest {
    std::vector<Input> inputs; ///< all of one unit
    double reference = 0;
    double averaging_s = 4;
};

struct CalibrationResult {
    std::vector<ChannelRecord> channels;
    std::vector<std::string> warnings;
};

/// Throws unless this user can calibrate the pack from here, now.
void require_calibration_access(const Pack& pack);

/// Takes one point on each input. Throws if the signal is unsteady or the correction implausible.
CalibrationResult calibrate(const Pack& pack, const std::filesystem::path& state_folder,
                            const CalibrationRequest& request, const ProgressCallback& progress);

/// Gives the kernel the stored corrections, and returns how many there are.
std::size_t apply_calibration(const Pack& pack, const std::filesystem::path& state_folder);

/// Removes every correction. Returns where the stored file is kept, if there was one.
std::optional<std::filesystem::path> reset_calibration(const Pack& pack,
                                                       const std::filesystem::path& state_folder);

/// An input's correction in the kernel, beside what is stored for it.
struct InputState {
    ChannelRecord channel; ///< as stored; or without points, and with the kernel's correction
    bool applied = false;  ///< stored, and the kernel has the same
};

std::vector<InputState> calibration_state(const Pack& pack, const std::optional<CalibrationRecord>& stored);

} // namespace bms
