// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "command.hpp"

namespace bms::cli {

inline constexpr Option output_option{"--output", "FILE",
                                      "Write to this file; one that differs is kept as FILE.old"};

/// Writes to `path`, or without one or for "-" to standard output.
void write_output(const std::optional<std::string>& path, const std::string& content);

} // namespace bms::cli
