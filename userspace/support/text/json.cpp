// SPDX-License-Identifier: GPL-2.0-only
#include "text/json.hpp"

#include "text/quantity.hpp"

#include <nlohmann/json.hpp>

#include <cmath>

namespace bms {

std::string dump_json(const Json& value, int indent) {
    return value.dump(indent, ' ', false, Json::error_handler_t::replace);
}

Json json_value(const std::optional<double>& value, int decimals) {
    if (!value) {
        return nullptr;
    }
    return decimals == 0 ? Json(std::llround(*value)) : Json(round_to(*value, decimals));
}

Json json_flag(const std::optional<bool>& value) {
    return value ? Json(*value) : Json(nullptr);
}

} // namespace bms
