// SPDX-License-Identifier: GPL-2.0-only
#include "text/number_list.hpp"

#include "text/escape.hpp"
#include "text/quantity.hpp"
#include "text/strings.hpp"

#include <bms/error.hpp>

#include <fmt/format.h>

#include <set>

namespace bms {

std::vector<int> parse_number_list(std::string_view text, int min, int max) {
    const auto malformed = [&] {
        return InputError(fmt::format("{} is not a list like 1,5,7-9", quote(text)));
    };
    std::set<int> numbers;
    for (const auto& item : split(text, ", ")) {
        const auto dash = item.find('-');
        const auto first = parse_whole(item.substr(0, dash));
        const auto last = dash == std::string::npos ? first : parse_whole(item.substr(dash + 1));
        if (!first || !last || *first > *last) {
            throw malformed();
        }
        if (*first < min || *last > max) {
            throw InputError(fmt::format("{} is outside {} to {}", item, min, max));
        }
        for (auto number = *first; number <= *last; ++number) {
            numbers.insert(static_cast<int>(number));
        }
    }
    if (numbers.empty()) {
        throw malformed();
    }
    return {numbers.begin(), numbers.end()};
}

std::string format_number_list(const std::vector<int>& numbers) {
    std::vector<std::string> items;
    for (std::size_t first = 0; first < numbers.size();) {
        std::size_t last = first;
        while (last + 1 < numbers.size() && numbers[last + 1] == numbers[last] + 1) {
            ++last;
        }
        const bool is_range = last - first >= 2;
        items.push_back(is_range ? fmt::format("{}-{}", numbers[first], numbers[last])
                                 : std::to_string(numbers[first]));
        first = is_range ? last + 1 : first + 1;
    }
    return join(items);
}

std::string numbered(std::string_view noun, const std::vector<int>& numbers) {
    return fmt::format("{}{} {}", noun, numbers.size() == 1 ? "" : "s", format_number_list(numbers));
}

} // namespace bms
