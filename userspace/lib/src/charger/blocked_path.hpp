// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <string>
#include <string_view>

namespace bms {

/// For the fault charge_blocked or discharge_blocked, what makes that protector give this pin state:
/// "overvoltage, heat or cold". Empty for any other fault.
std::string possible_causes(std::string_view model, bool charge_conducts, bool discharge_conducts,
                            std::string_view fault);

} // namespace bms
