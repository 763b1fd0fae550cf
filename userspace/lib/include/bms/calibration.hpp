// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/pack.hpp>
#include <bms/progress.hpp>
#include <bms/store.hpp>
#include <bms/unit.hpp>

#include <optional>
#include <string>
#include <string_view>
#include <vector>

// Corrections of a pack's readings. The driver applies them, so every reader and the gauge agree; the chip's
// own protection does not see them. Each change goes to the driver and the stored file together, or to
// neither. It needs root, on the pack's own machine.
namespace bms {

struct Correction {
    double scale = 1;
    double offset = 0;

    double applied_to(double reading) const { return reading * scale + offset; }
    double removed_from(double value) const { return (value - offset) / scale; }
    /// Whether the driver, which keeps millionths, would tell them apart.
    bool differs_from(const Correction& other) const;
};

/// What the chip read, without any correction, while the user measured `reference`.
struct CalibrationPoint {
    double reading = 0;
    double reference = 0;
};

struct ChannelCalibration {
    std::string name;       ///< "cell3"
    Unit unit = Unit::volt; ///< of the offset, the points and the errors
    Correction correction;
    /// One or two. Without any, nothing is stored and `correction` is the driver's.
    std::vector<CalibrationPoint> points;
    /// These three are of the last point.
    double error_before = 0;
    double error_after = 0;
    std::string utc;
    bool applied = false; ///< it is stored, and the driver has the same
};

struct Calibration {
    /// These four say which pack it is for.
    std::string label;
    std::string chip;
    std::size_t cell_count = 0;
    double shunt_ohm = 0;
    std::vector<ChannelCalibration> channels;
    /// These two say which board, where they are known.
    std::string serial;
    std::optional<int> tr; ///< an SH367309's factory trim

    /// Null if there is no such channel.
    const ChannelCalibration* find(std::string_view name) const;
};

/// One point of some channels, which are all at the same known value.
struct CalibrationRequest {
    std::vector<Channel> channels; ///< all of one unit
    double reference = 0;
    double averaging_s = 4; ///< from 1 to 120; the channels are measured before and after
    /// An exception from it ends the calibration with nothing changed.
    ProgressCallback progress;
};

struct CalibrationResult {
    Calibration calibration; ///< with the request's channels only
    std::vector<std::string> warnings;
};

/// Those of the pack's cells, currents or thermistors that can be calibrated.
std::vector<Channel> calibration_channels(const Pack& pack, Unit unit);

/// Throws unless this user can calibrate the pack from here, now.
void require_calibration_access(const Pack& pack);

/// Two points that are far enough apart give gain and offset. One gives the offset, or for a current other
/// than zero the gain. Throws if the signal is unsteady or the correction implausible.
CalibrationResult calibrate(const Pack& pack, const CalibrationRequest& request, const Store& store = {});

/// Every channel that can be calibrated. Needs no root. For a remote pack it has only the driver's
/// corrections. Throws InputError for a stored file that is damaged, newer or made for another pack or
/// board.
Calibration read_calibration(const Pack& pack, const Store& store = {});

/// True also for a file that cannot be used.
bool has_stored_calibration(const Pack& pack, const Store& store = {});

/// Gives the driver the stored corrections, and returns how many there are.
std::size_t apply_calibration(const Pack& pack, const Store& store = {});

/// The stored calibration as a file for import_calibration(). Needs no root.
std::string export_calibration(const Pack& pack, const Store& store = {});

/// Applies and stores a calibration that was made elsewhere, and returns how many corrections it has. It may
/// be for another label. Throws InputError if it is for another kind of pack, or if its TR or its serial
/// number shows that it is another board's.
std::size_t import_calibration(const Pack& pack, const std::filesystem::path& file, const Store& store = {});

/// Removes every correction. Returns where the stored file is now kept, if there was one.
std::optional<std::filesystem::path> reset_calibration(const Pack& pack, const Store& store = {});

/// A JSON object, for a production line's record.
std::string calibration_json(const Calibration& calibration);

} // namespace bms
