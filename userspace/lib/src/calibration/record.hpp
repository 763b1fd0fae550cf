// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "store/stored_file.hpp"

#include <bms/calibration.hpp>

namespace bms {

inline constexpr FileKind calibration_kind{"calibration", 1};

Json record_json(const Calibration& record);

Calibration parse_record(const Json& content, const std::string& file_name);
/// Of a stored or exported file, or of what `calibrate show --json` printed. Throws InputError.
Calibration parse_export(std::string_view text, const std::string& file_name);

} // namespace bms
