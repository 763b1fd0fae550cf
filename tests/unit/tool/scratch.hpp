// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/error.hpp>

#include <gmock/gmock.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <string>

/// A folder that lasts as long as a test.
class Scratch {
public:
    Scratch() {
        std::string name = std::filesystem::temp_directory_path() / "bms-test-XXXXXX";
        folder_ = ::mkdtemp(name.data());
    }
    Scratch(const Scratch&) = delete;
    Scratch& operator=(const Scratch&) = delete;
    ~Scratch() {
        std::error_code ignored;
        std::filesystem::remove_all(folder_, ignored);
    }

    const std::filesystem::path& folder() const { return folder_; }

    std::filesystem::path file(const std::string& name, std::string_view content) const {
        std::ofstream(folder_ / name, std::ios::binary) << content;
        return folder_ / name;
    }

private:
    std::filesystem::path folder_;
};

/// The message of the InputError that `action` throws.
template <typename Action>
std::string refusal(Action action) {
    try {
        action();
    } catch (const bms::InputError& error) {
        return error.what();
    }
    return "(accepted)";
}
