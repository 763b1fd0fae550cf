// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "history/ledger.hpp"
#include "service/notices.hpp"
#include "service/recorder.hpp"

#include <bms/cell_model.hpp>

#include <cmath>
#include <future>

namespace bms::service {

/// A model from the older cycles, and how it and the one in force do on the newest, which neither has seen.
struct Trial {
    CellModel model;
    double error_v = 0;
    double error_in_force_v = 0;

    bool is_clearly_better() const;
};

/// `cycles` are newest first, and at least two. Throws InputError if they teach nothing.
Trial try_learning(const std::vector<std::filesystem::path>& cycles, const CellModel& start,
                   const CellModel& in_force, double capacity_ah);

/// Learns a pack's cell from its use.
class Learner {
public:
    Learner(Pack pack, const history::Identity& identity, Store store, Notices& notices);

    /// Returns a line for the history when it has loaded a model.
    std::optional<std::string> step(const history::Observation& seen);
    void finish();

private:
    /// Never for a model that the user loaded or put in the device tree.
    bool may_replace_model() const;
    std::vector<std::string> own_models() const;
    CellModel first_model() const;
    void begin_trial();
    std::optional<std::string> conclude_trial();

    Pack pack_;
    Store store_;
    Notices& notices_;
    double capacity_ah_;
    Recorder recorder_;
    std::filesystem::path own_path_;
    std::filesystem::path first_path_;
    bool is_wanted_ = false;
    double checked_s_ = -HUGE_VAL;
    /// It takes seconds, for which no other job may wait.
    std::future<Trial> trial_;
};

} // namespace bms::service
