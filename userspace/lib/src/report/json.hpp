// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "store/stored_file.hpp"

#include <bms/status.hpp>

namespace bms {

/// A rounded number, or null.
Json json_value(const std::optional<double>& value, int decimals = 6);
Json json_flag(const std::optional<bool>& value);

Json fault_json(const Fault& fault);
Json faults_json(const std::vector<Fault>& faults);
Json status_json(const Status& status);

} // namespace bms
