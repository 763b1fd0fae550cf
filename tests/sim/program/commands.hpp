// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "sim/program/control.hpp"
#include "sim/simulator.hpp"

namespace bms::sim {

inline constexpr int exit_failed = 1;
inline constexpr int exit_usage = 2;

/// Carries out a client's request.
Answer run_command(Simulator& simulator, const std::vector<std::string>& words);

} // namespace bms::sim
