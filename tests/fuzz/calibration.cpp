// SPDX-License-Identifier: GPL-2.0-only
#include "calibration/record.hpp"
#include "fuzz.hpp"

#include <nlohmann/json.hpp>

void bms::fuzz::test_input(std::string_view input) {
    const Calibration record = parse_export(input, "fuzz");
    const Calibration again = parse_export(calibration_json(record), "written");
    require(again.serial == record.serial && again.tr == record.tr, "the board's identity reads back");
    require(again.channels.size() == record.channels.size(), "every channel reads back");
}
