// SPDX-License-Identifier: GPL-2.0-only
// Whole lives of a pack, judged by what becomes of its cells and its user. docs/campaign.md explains them.
#include <cstdio>
#include <cstdlib>

#include <fmt/format.h>

#include "author.hpp"
#include "editor.hpp"

namespace bms::test {
namespace {

constexpr std::size_t steps_of_the_start = 4;
constexpr std::size_t steps_shown = 16;
constexpr int lives_between_reports = 5;

std::string text_setting(const std::string& name, const std::string& otherwise) {
    const char* text = std::getenv(("BMS_LIFE_" + name).c_str());
    return text != nullptr ? text : otherwise;
}

int setting(const std::string& name, int otherwise) {
    return std::stoi(text_setting(name, std::to_string(otherwise)));
}

std::string abridge(const std::vector<std::string>& story) {
    std::string text;
    for (std::size_t step = 0; step < story.size(); ++step) {
        if (step < steps_of_the_start || step + steps_shown >= story.size()) {
            text += "    " + story[step] + '\n';
        } else if (step == steps_of_the_start) {
            text += "    ...\n";
        }
    }
    return text;
}

/// Where a life ended, and if a rule was broken, which and how.
struct Ending {
    Story story;
    std::string kind;
    std::string detail;
    std::string state;
};

std::string tell(const Ending& ending) {
    return fmt::format("breaks {}: {}\n{}{}", ending.kind, ending.detail, abridge(ending.story),
                       ending.state);
}

void keep(const std::string& name, const Story& story) {
    if (const std::string folder = text_setting("KEEP", ""); !folder.empty()) {
        write_file(fmt::format("{}/{}.story", folder, name), fmt::format("{}\n", fmt::join(story, "\n")));
    }
}

void report(const Mileage& mileage, int lives) {
    const auto hours = [&](Care care) {
        return mileage.seconds.contains(care) ? mileage.seconds.at(care) / 3600 : 0;
    };
    fmt::print("{} lives, {:.1f} days: {:.2f} h awake, {:.0f} h suspended, {:.0f} h without a bus or off\n",
               lives, mileage.days(), hours(Care::awake), hours(Care::wakeable) + hours(Care::asleep),
               hours(Care::blind) + hours(Care::left) + hours(Care::stopped));
    fmt::print("{} power losses, {} crashes, {} boots, {} suspends and {} refused, {} lockouts\n",
               mileage.power_losses, mileage.crashes, mileage.boots, mileage.suspends,
               mileage.refused_suspends, mileage.lockouts);
    for (const auto& [name, count] : mileage.excuses) {
        fmt::print("exempted {} times: {}\n", count, name);
    }
}

/// Without BoardTest, which would keep the log of a thousand boots. tests/vm/run watches for warnings.
class Lives : public testing::Test {
protected:
    void TearDown() override {
        for (const auto& [kind, seeds] : breaches) {
            fmt::print("BREACH of {}: seed {}\n", kind, fmt::join(seeds, " "));
        }
    }

    void live(unsigned seed) {
        const Ending ending = attempt(mileage, [&](Life& life) {
            Author author(product, life, seed);
            author.begin();
            for (int scenes = setting("SCENES", 20); scenes > 0; --scenes) {
                author.add_scene();
            }
            author.add_obedient_scenes();
        });
        keep(std::to_string(seed), ending.story);
        if (ending.kind.empty()) {
            return;
        }
        // Only the first of a kind is told in full.
        breaches[ending.kind].push_back(seed);
        if (breaches[ending.kind].size() == 1) {
            ADD_FAILURE() << "seed=" << seed << ' '
                          << tell(setting("SHORTEN", 0) != 0 ? shortest(ending, seed) : ending);
        }
    }

    Ending attempt(Mileage& counted_in, const std::function<void(Life&)>& play) const {
        Life life(product, counted_in);
        try {
            play(life);
        } catch (const Breach& breach) {
            return {life.story(), breach.kind, breach.what(), life.describe()};
        }
        return {life.story()};
    }

    [[nodiscard]] Ending replay(const Story& story) const {
        Mileage uncounted;
        return attempt(uncounted, [&](Life& life) {
            for (const std::string& line : story) {
                life.play(line);
            }
        });
    }

    [[nodiscard]] Ending shortest(Ending ending, unsigned seed) const {
        shorten(ending.story, [&](const Story& story) {
            const Ending other = replay(story);
            const bool same = other.kind == ending.kind;
            if (same) {
                ending = other;
            }
            return same;
        });
        keep(fmt::format("{}-short", seed), ending.story);
        return ending;
    }

    const Product product;
    Mileage mileage;
    std::map<std::string, std::vector<unsigned>> breaches;
};

TEST_F(Lives, KeepTheSafetyRules) {
    if (const std::string story = text_setting("STORY", ""); !story.empty()) {
        const Ending ending = replay(split(read_file(story)));
        fmt::print("{}\n", fmt::join(ending.story, "\n"));
        EXPECT_EQ(ending.kind, "") << ending.detail << '\n' << ending.state;
        return;
    }
    const int first_seed = setting("SEED", 1);
    int lives = 0;
    while (lives < setting("LIVES", 3) || mileage.days() < setting("DAYS", 0) ||
           mileage.power_losses < setting("LOSSES", 0)) {
        if (lives > 0 && lives % lives_between_reports == 0) {
            fmt::print("so far {} lives, {:.1f} days, {} power losses\n", lives, mileage.days(),
                       mileage.power_losses);
            (void)std::fflush(stdout);
        }
        live(static_cast<unsigned>(first_seed + lives++));
    }
    report(mileage, lives);
}

} // namespace
} // namespace bms::test
