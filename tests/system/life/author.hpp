// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <random>

#include "life.hpp"

namespace bms::test {

/// Makes up the story of a life from a seed, a scene at a time, and plays it.
class Author {
public:
    Author(const Product& product, Life& life, unsigned seed);

    /// The pack as it was built, and the first boot.
    void begin();
    void add_scene();
    void add_obedient_scenes();

private:
    /// Something that goes wrong, and the settings that end it.
    struct Trouble {
        std::string cause;
        std::string cure;
        /// The cause is a current, which takes the place of ordinary use.
        bool is_use = false;
        /// It needs this long to take effect.
        int lasting_s = 0;
    };

    void build_cells();
    void build_foreign_cells();
    void troubled_scene();
    void stormy_scene();
    void cut();
    void calm_scene();
    void make_a_request();
    void pass_time(const std::string& changes, int at_least_s = 0);
    void doze(int time_s);
    void mend();
    void rest();
    Trouble draw_trouble();
    Trouble draw_current_trouble();
    Trouble draw_fault();
    std::string draw_use();
    std::string idle();
    std::string load();
    std::string good_charger();
    [[nodiscard]] std::string use(double current_a, const std::string& charge_limit = "none") const;

    bool one_in(int chances) { return between(1, chances) == 1; }
    int between(int lowest, int highest);
    double share(int lowest_percent, int highest_percent) {
        return between(lowest_percent, highest_percent) / 100.0;
    }
    template <typename Choice>
    Choice pick(const std::vector<Choice>& choices) {
        return choices.at(static_cast<std::size_t>(between(0, static_cast<int>(choices.size()) - 1)));
    }

    const Product& product_;
    Life& life_;
    unsigned seed_;
    std::mt19937 random_;
    bool fed_by_pack_ = false;
    bool may_wake_ = false;
};

} // namespace bms::test
