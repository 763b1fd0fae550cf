// SPDX-License-Identifier: GPL-2.0-only
#pragma once

namespace bms {

/// What a number measures. The library's numbers are always in these units, without a prefix.
enum class Unit { volt, ampere, celsius, second, ampere_hour, ohm, percent };

} // namespace bms
