// SPDX-License-Identifier: GPL-2.0-only
#include "pack_report.hpp"

#include "status_view.hpp"

#include "report/json.hpp"

#include <nlohmann/json.hpp>

namespace bms::cli {

std::string pack_text(const Pack& pack, const Screen& space) {
    return status_view(read_status(pack), "", space);
}

Json pack_json(const Pack& pack) {
    return status_json(read_status(pack));
}

} // namespace bms::cli
