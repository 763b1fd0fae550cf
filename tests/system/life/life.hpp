// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "gauge_referee.hpp"
#include "referee.hpp"
#include "support/fixture.hpp"

namespace bms::test {

/// What a campaign has been through.
struct Mileage {
    std::map<Care, double> seconds;
    int power_losses = 0;
    int crashes = 0;
    int boots = 0;
    int suspends = 0;
    int refused_suspends = 0;
    int lockouts = 0;
    Excuses excuses;

    [[nodiscard]] double days() const;
};

/// One life of a new pack and its computer, which is off at first. It plays the steps of a story, which
/// docs/campaign.md explains, and has the referee judge every moment.
class Life {
public:
    Life(const Product& product, Mileage& mileage);
    Life(const Life&) = delete;
    Life& operator=(const Life&) = delete;
    ~Life();

    /// Throws Breach, or std::invalid_argument for a line that is no step.
    void play(const std::string& line);

    [[nodiscard]] const Truth& truth() const { return truth_; }
    [[nodiscard]] const Wishes& wishes() const { return wishes_; }
    /// The steps so far, each with the state that it led to.
    [[nodiscard]] const std::vector<std::string>& story() const { return story_; }
    /// The pack and its driver at this moment, in words.
    [[nodiscard]] std::string describe() const;

private:
    enum class Goal : std::uint8_t { awake, recovered, asleep };

    void perform(const std::vector<std::string>& words);
    void change_world(const std::vector<std::string>& words);
    void tighten_tree();
    void live(Goal goal, Duration time);
    void stay_off(Duration time, bool in_order);
    bool stay_awake(Duration time);
    bool suspend(Duration time);
    void give_up_suspending(Duration left);
    void cut_off(const std::string& transfers);
    bool power_up(const std::string& faults = "");
    void start();
    void stop(Care care);
    void request(const std::string& what, const std::string& value);
    void obey(const std::string& user, int seconds);
    void state_wishes(const std::string& only = "");
    void restore();
    [[nodiscard]] Wishes wishes_known_to_driver() const;
    bool clear_lockout();
    void expect_steady() const;
    void set_care(Care care);
    void end_span();
    [[nodiscard]] Care waking_care() const;
    [[nodiscard]] bool has_driver() const { return care_ != Care::left && care_ != Care::stopped; }

    const Product& product_;
    Mileage& mileage_;
    Referee referee_;
    GaugeReferee gauge_;
    Truth truth_;
    Truth mark_;
    TreeChanges tree_;
    std::vector<std::string> story_;
    std::map<std::string, std::string> settings_;
    Care care_ = Care::left;
    Wishes wishes_;
    bool may_wake_ = false;
    bool tree_is_stricter_ = false;
    bool overloaded_ = false;
    bool charger_is_set_ = false;
    bool restored_ = false;
    std::array<double, 2> demands_a_{};
    Duration loaded_at_{};
};

} // namespace bms::test
