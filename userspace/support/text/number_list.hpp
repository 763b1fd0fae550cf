// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace bms {

/// "1,5,7-9", sorted and without repeats. Throws InputError for a number outside `min` to `max`.
std::vector<int> parse_number_list(std::string_view text, int min, int max);
/// "1, 5, 7-9" for sorted numbers.
std::string format_number_list(const std::vector<int>& numbers);
/// "cell 3" or "cells 1, 5, 7-9".
std::string numbered(std::string_view noun, const std::vector<int>& numbers);

} // namespace bms
