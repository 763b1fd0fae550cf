// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "calibration/input.hpp"
#include "store/stored_file.hpp"

namespace bms {

struct ChannelRecord {
    std::string name;
    Unit unit = Unit::volt;
    Correction correction;
    std::vector<CalibrationPoint> points;
    /// At the last point.
    double error_before = 0;
    double error_after = 0;
    std::string utc;
};

/// A pack's stored calibration. The first four members say which pack that is.
struct CalibrationRecord {
    std::string label;
    std::string chip;
    std::size_t cell_count = 0;
    double shunt_ohm = 0;
    std::vector<ChannelRecord> channels;

    /// Null if that channel has not been calibrated.
    const ChannelRecord* find(std::string_view name) const;
    void put(ChannelRecord channel);
};

inline constexpr FileKind calibration_kind{"calibration", 1};

Json record_json(const CalibrationRecord& record);
/// Without what only a measurement gives, if the channel has no points.
Json channel_json(const ChannelRecord& channel);
CalibrationRecord parse_record(const Json& content, const std::string& file_name);

std::filesystem::path calibration_path(const Pack& pack, const std::filesystem::path& state_folder);
CalibrationRecord empty_record(const Pack& pack);
/// Nothing if there is no file. One that is damaged, newer or made for another pack throws an InputError.
std::optional<CalibrationRecord> load_record(const Pack& pack, const std::filesystem::path& path);

} // namespace bms
