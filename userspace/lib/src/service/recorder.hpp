// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "history/observation.hpp"

#include <bms/store.hpp>

namespace bms::service {

/// Keeps a pack's last few deep cycles, as recordings of its mean cell. Each ends after its discharge.
class Recorder {
public:
    static constexpr std::size_t kept_cycles = 3;
    static constexpr std::size_t most_bytes = 400'000;

    Recorder(Store store, std::string label, std::size_t cell_count, double capacity_ah);

    /// Touches no disk.
    void take(const history::Observation& seen);
    /// Returns whether a cycle has just been completed. Throws Error.
    bool write(bool everything = false);
    /// The completed ones, newest first.
    std::vector<std::filesystem::path> cycles() const;

private:
    /// Sums over the row that is being made.
    struct Row {
        double seconds = 0;
        double volt_seconds = 0;
        double charge_ah = 0;
    };

    void resume();
    void end_row(const std::optional<double>& temp_c);
    void follow_charge(double moved_ah);
    void complete_cycle();
    void start_over();

    Store store_;
    std::string label_;
    std::size_t cell_count_;
    double capacity_ah_;
    std::optional<history::Observation> last_;
    Row row_;
    double last_row_a_ = 0;
    double rested_s_ = 0;
    bool has_resumed_ = false;
    bool is_after_gap_ = true;
    std::string unwritten_;
    double time_s_ = 0;
    double written_time_s_ = 0;
    double depth_ah_ = 0; // below the highest charge of this cycle
    double deepest_ah_ = 0;
};

void remove_recordings(const Store& store, const std::string& label);

} // namespace bms::service
