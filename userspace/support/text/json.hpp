// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <nlohmann/json_fwd.hpp>

#include <optional>
#include <string>

namespace bms {

using Json = nlohmann::ordered_json;

/// Never throws for broken UTF-8. A negative `indent` gives one line.
std::string dump_json(const Json& value, int indent = 2);

/// A rounded number, or null.
Json json_value(const std::optional<double>& value, int decimals = 6);
Json json_flag(const std::optional<bool>& value);

} // namespace bms
