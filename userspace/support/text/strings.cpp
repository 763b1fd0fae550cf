// SPDX-License-Identifier: GPL-2.0-only
#include "text/strings.hpp"

#include "text/escape.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <numeric>

namespace bms {
namespace {

/// Insertions, deletions, replacements and swaps of neighbours each count as one.
std::size_t edit_distance(std::string_view a, std::string_view b) {
    std::vector<std::size_t> before(b.size() + 1);
    std::vector<std::size_t> last(b.size() + 1);
    std::vector<std::size_t> row(b.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (std::size_t i = 1; i <= a.size(); ++i) {
        before.swap(last);
        last.swap(row);
        row[0] = i;
        for (std::size_t j = 1; j <= b.size(); ++j) {
            row[j] = std::min({last[j] + 1, row[j - 1] + 1, last[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
                row[j] = std::min(row[j], before[j - 2] + 1);
            }
        }
    }
    return row.back();
}

} // namespace

std::string_view trim(std::string_view text) {
    const auto plain = [](char c) { return c > ' ' && c < '\x7f'; };
    constexpr std::array<std::string_view, 6> spaces{" ", "\t", "\n", "\r", "\u00a0", "\u202f"};
    std::size_t size = 0;
    while (!text.empty() && size != text.size() && !(plain(text.front()) && plain(text.back()))) {
        size = text.size();
        for (const auto space : spaces) {
            text.remove_prefix(text.starts_with(space) ? space.size() : 0);
            text.remove_suffix(text.ends_with(space) ? space.size() : 0);
        }
    }
    return text;
}

std::string to_lower(std::string_view text) {
    std::string lower(text);
    for (char& c : lower) {
        if (c >= 'A' && c <= 'Z') {
            c = static_cast<char>(c - 'A' + 'a');
        }
    }
    return lower;
}

std::vector<std::string> split(std::string_view text, std::string_view separators) {
    std::vector<std::string> pieces;
    for (auto start = text.find_first_not_of(separators); start != std::string_view::npos;) {
        const auto end = text.find_first_of(separators, start);
        pieces.emplace_back(text.substr(start, end - start));
        start = text.find_first_not_of(separators, end);
    }
    return pieces;
}

std::string join(const std::vector<std::string>& pieces, std::string_view separator) {
    std::string text;
    for (std::size_t i = 0; i < pieces.size(); ++i) {
        text.append(i == 0 ? "" : separator).append(pieces[i]);
    }
    return text;
}

std::string counted(std::size_t count, std::string_view noun) {
    return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string did_you_mean(std::string_view word, const std::vector<std::string>& candidates) {
    constexpr std::size_t longest_word = 100;
    const std::string typed = to_lower(word.substr(0, longest_word));
    const std::size_t tolerance = std::max<std::size_t>(1, typed.size() / 3);
    const std::string* best = nullptr;
    std::size_t best_distance = tolerance + 1;
    for (const auto& candidate : candidates) {
        const std::string lower = to_lower(candidate);
        std::size_t distance = edit_distance(typed, lower);
        if (typed.size() >= 3 && lower.starts_with(typed)) {
            distance = std::min(distance, tolerance);
        }
        if (distance < best_distance) {
            best = &candidate;
            best_distance = distance;
        }
    }
    return best != nullptr ? fmt::format(" Did you mean {}?", quote(*best)) : "";
}

} // namespace bms
