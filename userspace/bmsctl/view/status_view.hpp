// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "../cli/terminal.hpp"

#include <bms/status.hpp>

namespace bms::cli {

/// The pack on one screen. `charger` is a line about its charger, if it has one.
std::string status_view(const Status& status, const std::string& charger, Screen space);

} // namespace bms::cli
