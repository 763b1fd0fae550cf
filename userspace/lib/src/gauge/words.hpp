// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

// Models and states cross sysfs as 16-bit words of four hexadecimal digits each.
namespace bms::gauge {

using Words = std::vector<std::uint16_t>;

std::string to_hex(const Words& words);
std::optional<Words> from_hex(std::string_view text);

} // namespace bms::gauge
