// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "history/observation.hpp"
#include "service/notices.hpp"

#include <sys/types.h>

namespace bms::service {

/// Why the computer should go down, or nothing. Never anything on unknown readings, or unless discharging.
std::optional<std::string> reason_to_shut_down(const history::Observation& seen,
                                               const ServiceSettings& settings);

/// Runs the shutdown command when one pack is low.
class Shutdown {
public:
    struct Actions {
        /// Stores all that matters, since the power may not last.
        std::function<void(const std::string& reason)> prepare;
        std::function<void(bool enable)> cut_output;
    };

    Shutdown(std::string label, ServiceSettings settings, Notices& notices, Actions actions);

    /// Takes an empty Observation while the pack is gone, or its gauge is not to be trusted yet.
    void step(const history::Observation& seen);
    /// Takes back the cut of a shutdown that never came. One that is under way stops the service too.
    void stop();
    bool is_low() const { return low_since_s_.has_value(); }
    /// Whether step() should be called each second.
    bool is_impatient() const { return child_ != 0 || (is_low() && stage_ == Stage::watching); }

private:
    enum class Stage { watching, failed, under_way, ignored };

    void run_command(const std::string& reason, double now_s);
    void collect_command(double now_s);
    void fail(const std::string& cause, double now_s);
    void arm(bool enable);

    std::string label_;
    ServiceSettings settings_;
    Notices& notices_;
    Actions actions_;
    Stage stage_ = Stage::watching;
    std::optional<double> low_since_s_;
    double stage_began_s_ = 0;
    bool has_charged_ = false; ///< since the command last ran
    bool has_told_failure_ = false;
    pid_t child_ = 0;
};

} // namespace bms::service
