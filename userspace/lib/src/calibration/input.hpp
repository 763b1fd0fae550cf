// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "calibration/correction.hpp"

#include <bms/pack.hpp>

namespace bms {

/// A channel that can be calibrated.
struct Input {
    Channel channel;
    std::string name;
    CalibrationRules rules;
};

std::vector<Input> inputs_of(const Pack& pack);

/// The correction that the kernel applies now.
Correction correction_of(const Input& input);
/// Gives each input its correction, or on failure leaves all as they were.
void set_corrections(const std::vector<Input>& inputs, const std::vector<Correction>& corrections);

} // namespace bms
