// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "support/fixture.hpp"

#include <nlohmann/json.hpp>

#include <algorithm>
#include <fstream>
#include <sstream>

namespace bms::test {

using Json = nlohmann::json;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

inline std::vector<std::string> split_at(const std::string& text, char separator) {
    std::vector<std::string> pieces;
    std::istringstream stream(text);
    for (std::string piece; std::getline(stream, piece, separator);) {
        pieces.push_back(piece);
    }
    return pieces;
}

/// Runs bmsctl with words that hold no space.
inline Result tool(const std::string& words, const RunOptions& options = {}) {
    return bmsctl(split_at(words, ' '), options);
}

/// What a command prints that must succeed without a warning.
inline std::string output_of(const std::string& words, const RunOptions& options = {}) {
    const Result result = tool(words, options);
    EXPECT_EQ(result.status, 0) << words << ": " << result;
    EXPECT_EQ(result.err, "") << words;
    return result.out;
}

inline Json json_of(const std::string& words, const RunOptions& options = {}) {
    return Json::parse(output_of(words + " --json", options));
}

inline std::vector<Json> json_lines(const std::string& text) {
    std::vector<Json> values;
    for (const auto& line : split_at(text, '\n')) {
        values.push_back(Json::parse(line));
    }
    return values;
}

inline testing::Matcher<Result> fails(int status, const std::string& message) {
    return AllOf(testing::Field("status", &Result::status, status),
                 testing::Field("err", &Result::err, HasSubstr(message)));
}

inline std::string content_of(const std::string& path) {
    std::ostringstream content;
    content << std::ifstream(path).rdbuf();
    return content.str();
}

/// Waits for the chip's slowest converter and the driver's next poll.
inline void sim_settle(const std::string& settings) {
    sim_set(settings);
    sleep_for(2s);
}

inline void reload_drivers() {
    unload_drivers();
    load_drivers();
}

inline void expect_one_screen(const std::string& text) {
    const auto lines = split_at(text, '\n');
    EXPECT_LT(lines.size(), 24U) << text;
    EXPECT_LT(std::ranges::max(lines, {}, &std::string::size).size(), 80U) << text;
}

} // namespace bms::test
