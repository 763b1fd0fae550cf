// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "gauge/kernel_gauge.hpp"
#include "gauge/state.hpp"

#include <bms/pack.hpp>

#include <filesystem>

// The gauge in a pack's driver, and the two files that carry it across a reboot.
namespace bms::gauge {

bool has_gauge(const Pack& pack);
/// False until the gauge has had a sample.
bool has_state(const Pack& pack);

/// Throws Error for a pack without a gauge, as does all that follows.
State read_state(const Pack& pack);
bms_model read_model(const Pack& pack);
void write_model(const Pack& pack, const bms_model& model);

std::filesystem::path state_path(const Pack& pack, const std::filesystem::path& folder);
std::filesystem::path model_path(const Pack& pack, const std::filesystem::path& folder);
/// Throws InputError for a file that is damaged, or was saved for another pack than that of `live`.
State load_state(const std::filesystem::path& path, const Pack& pack, const State& live);

struct Saved {
    bool state = false; ///< not if the file is as good as new
    bool model = false;
    std::optional<std::filesystem::path> set_aside; ///< an earlier file that was not this pack's
};

/// Keeps the model too, if it was loaded at run time.
Saved save(const Pack& pack, const std::filesystem::path& folder, bool only_if_changed);
/// Returns whether the file had to be written.
bool keep_model(const Pack& pack, const std::filesystem::path& folder);

bool has_saved_state(const Pack& pack, const std::filesystem::path& folder);
/// Returns false if no model is kept for the pack.
bool restore_model(const Pack& pack, const std::filesystem::path& folder);
/// Returns false if the cells contradict the saved charge, so that only their wear was taken.
bool restore_state(const Pack& pack, const std::filesystem::path& folder);

} // namespace bms::gauge
