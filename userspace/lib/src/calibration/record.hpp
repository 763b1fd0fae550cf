// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "calibration/input.hpp"
#include "store/stored_file.hpp"

namespace bms {

inline constexpr FileKind calibration_kind{"calibration", 1};

Json record_json(const Calibration& record);

Calibration parse_record(const Json& content, const std::string& file_name);

std::filesystem::path calibration_path(const Pack& pack, const std::filesystem::path& state_folder);
Calibration empty_record(const Pack& pack);
/// Nothing if there is no file. One that is damaged, newer or made for another pack throws an InputError.
std::optional<Calibration> load_record(const Pack& pack, const std::filesystem::path& path);

} // namespace bms
