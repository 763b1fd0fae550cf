// SPDX-License-Identifier: GPL-2.0-only
#include "editor.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "vm/guest/files.hpp"

namespace bms::test {
namespace {

using Fails = std::function<bool(const Story&)>;

/// They build the pack and boot it for the first time.
constexpr std::ptrdiff_t opening_steps = 6;

Story without(Story story, std::ptrdiff_t first, std::ptrdiff_t last) {
    story.erase(story.begin() + first, story.begin() + last);
    return story;
}

/// The cause is seldom far from the end, and a short story is cheap to try.
Story cut_the_middle(const Story& story, const Fails& fails) {
    for (std::ptrdiff_t kept = 4; opening_steps + kept < std::ssize(story); kept += kept / 2) {
        if (Story shorter = without(story, opening_steps, std::ssize(story) - kept); fails(shorter)) {
            return shorter;
        }
    }
    return story;
}

/// Never the first `kept` pieces, nor so many that none is left after them.
Story drop_pieces(Story pieces, std::ptrdiff_t kept, const Fails& fails) {
    constexpr int most_tries = 80;
    int tries = 0;
    for (std::ptrdiff_t size = std::ssize(pieces) / 2; size > 0; size /= 2) {
        for (std::ptrdiff_t first = kept; first + size <= std::ssize(pieces) && tries++ < most_tries;) {
            if (Story fewer = without(pieces, first, first + size);
                std::ssize(fewer) > kept && fails(fewer)) {
                pieces = fewer;
            } else {
                first += size;
            }
        }
    }
    return pieces;
}

} // namespace

Story shorten(Story story, const Fails& fails) {
    story = drop_pieces(cut_the_middle(story, fails), 0, fails);
    for (std::string& step : story) {
        if (step.starts_with("set ")) {
            const auto line_of = [](const Story& words) { return fmt::format("{}", fmt::join(words, " ")); };
            Story all = split(step, ' ');
            step = line_of(drop_pieces(std::move(all), 1, [&](const Story& words) {
                step = line_of(words);
                return fails(story);
            }));
        }
    }
    return story;
}

} // namespace bms::test
