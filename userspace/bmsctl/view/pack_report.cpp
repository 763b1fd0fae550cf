// SPDX-License-Identifier: GPL-2.0-only
#include "pack_report.hpp"

#include "charger_view.hpp"
#include "status_json.hpp"
#include "status_view.hpp"

#include <nlohmann/json.hpp>

namespace bms::cli {

std::string pack_text(const Pack& pack, const Screen& space) {
    if (pack.is_charger()) {
        return charger_view(read_charger(pack));
    }
    const auto charger = linked_charger(pack);
    return status_view(read_status(pack), charger ? describe(read_charger(*charger)) : "", space);
}

Json pack_json(const Pack& pack) {
    if (pack.is_charger()) {
        return charger_json(read_charger(pack));
    }
    const auto charger = linked_charger(pack);
    Json report = status_json(read_status(pack));
    report["charger"] = charger ? charger_json(read_charger(*charger)) : Json();
    return report;
}

} // namespace bms::cli
