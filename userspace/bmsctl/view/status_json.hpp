// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "text/json.hpp"

#include <bms/status.hpp>

namespace bms::cli {

Json fault_json(const Fault& fault);
Json faults_json(const std::vector<Fault>& faults);
Json status_json(const Status& status);

} // namespace bms::cli
