// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "support/fixture.hpp"

#include <fmt/core.h>

#include <filesystem>
#include <fstream>
#include <sstream>

namespace bms::test {

/// The 26 bytes, from the simulator and not through the driver.
inline std::string chip_image() {
    std::vector<std::string> request{"get"};
    for (int address = 0; address < 25; ++address) {
        request.push_back(fmt::format("eeprom.0x{:02x}", address));
    }
    request.emplace_back("tr");
    std::istringstream numbers(sim_command(request));
    std::string image;
    for (int byte = 0; numbers >> byte;) {
        image.push_back(static_cast<char>(byte));
    }
    return image;
}

inline std::string content_of(const std::string& path) {
    std::ostringstream content;
    content << std::ifstream(path, std::ios::binary).rdbuf();
    return content.str();
}

inline Folder nvmem() {
    const auto name = std::filesystem::canonical(bus_device().path()).filename();
    return Folder("/sys/bus/nvmem/devices" / name);
}

inline bool conducts() {
    return sim_get("charge_fet") == 1 && sim_get("discharge_fet") == 1;
}

/// Whether the driver shows what the chip holds.
inline bool driver_is_current() {
    return nvmem().read_error("nvmem") == 0 && content_of(nvmem().path("nvmem")) == chip_image();
}

} // namespace bms::test
