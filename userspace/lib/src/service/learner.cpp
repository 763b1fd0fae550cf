// SPDX-License-Identifier: GPL-2.0-only
#include "service/learner.hpp"

#include "gauge/model_file.hpp"
#include "gauge/own_file.hpp"

#include <bms/gauge.hpp>
#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace bms::service {
namespace {

constexpr FileKind learned_kind{"learned-models", 1};
constexpr double clearly_better_share = 0.8;
constexpr double clearly_better_v = 0.001;
constexpr double owner_check_s = 3600;

/// FNV-1a.
std::string fingerprint_of(const CellModel& model) {
    std::uint64_t hash = 0xcbf29ce484222325;
    for (const auto word : gauge::model_to_words(model.data().tables)) {
        hash = (hash ^ word) * 0x100000001b3;
    }
    return fmt::format("{:016x}", hash);
}

/// The median error, with each stretch of the recording weighed by the charge that it covers.
double error_on(const std::filesystem::path& cycle, const CellModel& model, double capacity_ah) {
    const LearnResult result = learn_cell_model({cycle}, model, {.capacity_ah = capacity_ah});
    double sum_v = 0;
    double weights = 0;
    for (std::size_t i = 0; i < result.fit.recordings.size(); ++i) {
        const RecordingFit& stretch = result.fit.recordings[i];
        const double weight = stretch.max_soc_percent - stretch.min_soc_percent;
        sum_v += weight * result.median_errors_before_v.at(i);
        weights += weight;
    }
    return sum_v / weights;
}

} // namespace

bool Trial::is_clearly_better() const {
    return error_v < clearly_better_share * error_in_force_v && error_v < error_in_force_v - clearly_better_v;
}

Trial try_learning(const std::vector<std::filesystem::path>& cycles, const CellModel& start,
                   const CellModel& in_force, double capacity_ah) {
    const CellModel model =
        learn_cell_model({cycles.begin() + 1, cycles.end()}, start, {.capacity_ah = capacity_ah}).fit.model;
    return {model, error_on(cycles.front(), model, capacity_ah),
            error_on(cycles.front(), in_force, capacity_ah)};
}

Learner::Learner(Pack pack, const history::Identity& identity, Store store, Notices& notices)
    : pack_(std::move(pack)), store_(std::move(store)), notices_(notices),
      capacity_ah_(identity.design_capacity_ah.value()),
      recorder_(store_, identity.label, identity.cell_count, capacity_ah_),
      own_path_(state_file(store_.folder, identity.label, "learned.json")),
      first_path_(state_file(store_.folder, identity.label, "first-model.json")) {}

std::vector<std::string> Learner::own_models() const {
    std::vector<std::string> fingerprints;
    if (gauge::is_present(own_path_)) {
        const Json file = gauge::load_own(own_path_, learned_kind, pack_);
        for (const char* key : {"model", "model_before"}) {
            fingerprints.push_back(json_text(file, key, own_path_.string()));
        }
    }
    return fingerprints;
}

bool Learner::may_replace_model() const {
    const auto is_own = [&](const CellModel& model) {
        return std::ranges::count(own_models(), fingerprint_of(model)) != 0;
    };
    const auto source = pack_.control("gauge_model_source");
    const auto kept = state_file(store_.folder, pack_.label(), "model.json");
    return source && source != "device-tree" && (source != "loaded" || is_own(read_cell_model(pack_))) &&
           (!gauge::is_present(kept) || is_own(CellModel::load(kept)));
}

/// Each lesson starts from the model that the driver began with, so that errors do not pile up.
CellModel Learner::first_model() const {
    const bool is_learned = pack_.control("gauge_model_source") == "loaded";
    return is_learned && gauge::is_present(first_path_) ? CellModel::load(first_path_)
                                                        : read_cell_model(pack_);
}

void Learner::begin_trial() {
    if (const auto cycles = recorder_.cycles();
        cycles.size() >= 2 && !trial_.valid() && may_replace_model()) {
        trial_ = std::async(std::launch::async, try_learning, cycles, first_model(), read_cell_model(pack_),
                            capacity_ah_);
    }
}

std::optional<std::string> Learner::conclude_trial() {
    const Trial trial = trial_.get();
    const std::string errors = fmt::format("{:.1f} mV off on the last cycle, against {:.1f} mV",
                                           1000 * trial.error_v, 1000 * trial.error_in_force_v);
    if (!trial.is_clearly_better() || !may_replace_model()) {
        notices_.tell(pack_.label(), "the cell model stays: a new one was " + errors);
        return std::nullopt;
    }
    const CellModel in_force = read_cell_model(pack_);
    const bool was_learned = pack_.control("gauge_model_source") == "loaded";
    if (!was_learned) {
        in_force.save(first_path_);
    }
    // This goes first, so that a power cut cannot leave a learned model that looks like the user's.
    save_stored(store_, own_path_, learned_kind,
                {{"label", pack_.label()},
                 {"model", fingerprint_of(trial.model)},
                 {"model_before", was_learned ? fingerprint_of(in_force) : ""}});
    use_cell_model(pack_, trial.model);
    keep_cell_model(pack_, store_);
    return "learned from use, and " + errors;
}

std::optional<std::string> Learner::step(const history::Observation& seen) {
    const std::string& label = pack_.label();
    if (seen.moment.uptime_s - checked_s_ >= owner_check_s) {
        checked_s_ = seen.moment.uptime_s;
        is_wanted_ = false;
        notices_.attempt(label, "tell whose cell model is in use", [&] { is_wanted_ = may_replace_model(); });
    }
    if (is_wanted_) {
        bool has_new_cycle = false;
        recorder_.take(seen);
        notices_.attempt(label, "record the cell", [&] { has_new_cycle = recorder_.write(); });
        if (has_new_cycle) {
            notices_.attempt(label, "start learning", [&] { begin_trial(); });
        }
    }
    std::optional<std::string> outcome;
    // A new model moves the charge, which must not look like a reason to shut down.
    if (trial_.valid() && !seen.is_discharging() &&
        trial_.wait_for(std::chrono::seconds(0)) == std::future_status::ready) {
        notices_.attempt(label, "learn the cell", [&] { outcome = conclude_trial(); });
    }
    return outcome;
}

void Learner::finish() {
    notices_.attempt(pack_.label(), "record the cell", [&] { recorder_.write(true); });
}

} // namespace bms::service
