// SPDX-License-Identifier: GPL-2.0-only
// The short stories in stories/BOARD/, each of which once ended badly.
#include <algorithm>
#include <filesystem>

#include <fmt/format.h>

#include "editor.hpp"
#include "life.hpp"

namespace bms::test {
namespace {

using Path = std::filesystem::path;

std::vector<std::string> story_files() {
    std::vector<std::string> files;
    for (const auto& entry : std::filesystem::recursive_directory_iterator("tests/system/life/stories")) {
        if (entry.path().extension() == ".story") {
            files.push_back(entry.path());
        }
    }
    std::ranges::sort(files);
    return files;
}

/// BOARD__STORY
std::string story_name(const testing::TestParamInfo<std::string>& info) {
    const Path file = info.param;
    std::string name = file.parent_path().filename().string() + "__" + file.stem().string();
    std::ranges::replace(name, '-', '_');
    return name;
}

/// "cut 1..40" stands for forty tellings of the story.
std::vector<Story> tellings(const Story& story) {
    for (std::size_t step = 0; step < story.size(); ++step) {
        const std::size_t dots = story[step].find("..");
        if (!story[step].starts_with("cut ") || dots == std::string::npos) {
            continue;
        }
        std::vector<Story> all;
        const int last = std::stoi(story[step].substr(dots + 2));
        for (int transfers = std::stoi(story[step].substr(4)); transfers <= last; ++transfers) {
            all.emplace_back(story)[step] = fmt::format("cut {}", transfers);
        }
        return all;
    }
    return {story};
}

class Stories : public testing::TestWithParam<std::string> {};

TEST_P(Stories, EndWell) {
    const Product product;
    Mileage mileage;
    for (const Story& story : tellings(split(read_file(GetParam())))) {
        Life life(product, mileage);
        try {
            std::ranges::for_each(story, [&](const std::string& line) { life.play(line); });
        } catch (const Breach& breach) {
            ADD_FAILURE() << fmt::format("breaks {}: {}\n{}\n{}", breach.kind, breach.what(),
                                         fmt::join(life.story(), "\n"), life.describe());
        }
    }
}

INSTANTIATE_TEST_SUITE_P(, Stories, testing::ValuesIn(story_files()), story_name);

} // namespace
} // namespace bms::test
