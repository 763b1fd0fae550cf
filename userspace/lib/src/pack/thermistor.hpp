// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/pack.hpp>

struct bms_ntc;

namespace bms {

/// The curve by which the driver reads the pack's thermistors. Null for the 103AT.
std::shared_ptr<const bms_ntc> thermistor_of(const Pack& pack);

} // namespace bms
