// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "os/descriptor.hpp"

#include <filesystem>
#include <string>

// What the service shares with other programs. It is gone after a boot.
namespace bms::service {

/// Also the bms-state script's.
inline const std::filesystem::path run_folder = "/run/bms-state";

/// Holds for as long as the descriptor lives. Throws Error while another service runs, and without root.
Descriptor lock_out_other_services();

/// Whether reset_history() was called for this pack since the last time of asking.
bool take_reset_request(const std::string& label);

} // namespace bms::service
