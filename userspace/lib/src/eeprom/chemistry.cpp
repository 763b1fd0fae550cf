// SPDX-License-Identifier: GPL-2.0-only
#include "eeprom/chemistry.hpp"

#include "eeprom/device.hpp"
#include "eeprom/settings.hpp"
#include "text/strings.hpp"

#include <algorithm>
#include <array>
#include <fstream>
#include <iterator>
#include <numeric>

// The tree itself is read, because the driver shows no value that it has found doubtful.
namespace bms::eeprom {
namespace {

namespace fs = std::filesystem;

constexpr std::uint32_t max_cell_uv = 4'600'000;
constexpr std::uint32_t min_nmc_full_uv = 3'880'000;

/// Empty if there is no such property.
std::string bytes_in(const fs::path& property) {
    std::ifstream file(property, std::ios::binary);
    return {std::istreambuf_iterator<char>(file), {}};
}

std::optional<fs::path> battery_node_of(const fs::path& node) {
    const std::string phandle = bytes_in(node / "monitored-battery");
    std::error_code error;
    for (const auto& entry : fs::recursive_directory_iterator("/sys/firmware/devicetree/base", error)) {
        if (!phandle.empty() && entry.path().filename() == "phandle" && bytes_in(entry.path()) == phandle) {
            return entry.path().parent_path();
        }
    }
    return std::nullopt;
}

/// In any spelling.
bool names_lfp(const fs::path& property) {
    const std::string name = to_lower(bytes_in(property));
    return std::ranges::any_of(std::array{"lfp", "life", "iron", "phosphate"},
                               [&](const char* word) { return name.find(word) != std::string::npos; });
}

/// By the voltage of a full pack, which is often given for one cell by mistake.
Chemistry chemistry_when_full(const fs::path& property, std::size_t cell_count) {
    const std::string bytes = bytes_in(property);
    const std::uint32_t full_uv = std::accumulate(
        bytes.begin(), bytes.end(), 0U, [](unsigned sum, unsigned char byte) { return sum << 8 | byte; });
    const std::size_t cell_uv = full_uv > max_cell_uv && cell_count != 0 ? full_uv / cell_count : full_uv;
    if (cell_uv == 0 || cell_uv > max_cell_uv) {
        return Chemistry::unknown;
    }
    return cell_uv < min_nmc_full_uv ? Chemistry::lfp : Chemistry::nmc;
}

/// One for each property that may tell.
std::vector<Chemistry> signs_in_tree(const Pack& pack) {
    const fs::path node = pack.bus_folder() / "of_node";
    std::vector<Chemistry> signs;
    if (!bytes_in(node / "cell-chemistry").empty()) {
        signs.push_back(names_lfp(node / "cell-chemistry") ? Chemistry::lfp : Chemistry::nmc);
    }
    if (const auto battery = battery_node_of(node)) {
        signs.push_back(names_lfp(*battery / "device-chemistry") ? Chemistry::lfp : Chemistry::unknown);
        for (const char* name : {"voltage-max-design-microvolt", "constant-charge-voltage-max-microvolt"}) {
            signs.push_back(chemistry_when_full(*battery / name, pack.cells().size()));
        }
    }
    return signs;
}

} // namespace

Chemistry chemistry_of(const Pack& pack) {
    const std::string technology = pack.property("technology").value_or("");
    const auto signs = signs_in_tree(pack);
    if (technology == "LiFe" || std::ranges::count(signs, Chemistry::lfp) != 0) {
        return Chemistry::lfp;
    }
    const Field& limit = field("overvoltage");
    const Profile tree = tree_profile(by_field(read_settings(pack)));
    if (const Assignment* wanted = tree.find(limit)) {
        return chemistry_of_limit(wanted->value.number);
    }
    if (technology.starts_with("Li") || std::ranges::count(signs, Chemistry::nmc) != 0) {
        return Chemistry::nmc;
    }
    const Contents chip = read_contents(pack);
    return is_chosen(chip) ? chemistry_of_limit(decode(limit, chip).number) : Chemistry::unknown;
}

} // namespace bms::eeprom
