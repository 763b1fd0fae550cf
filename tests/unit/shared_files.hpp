// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <cstdlib>
#include <filesystem>

/// A file of the reference material beside the checkout. A test skips itself when the file is absent.
inline std::filesystem::path shared_file(const std::filesystem::path& name) {
    const char* folder = std::getenv("BMS_SHARED");
    return std::filesystem::path(folder != nullptr ? folder : "../shared") / name;
}
