// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <optional>

#include "span.hpp"

namespace bms::test {

/// How often each exemption was needed.
using Excuses = std::map<std::string, int>;

/// Holds each span of a life against the safety rules. Throws Breach.
class Referee {
public:
    Referee(const Product& product, Excuses& excuses);

    /// What it needs to know of a moment.
    [[nodiscard]] Truth observe() const { return Truth(keys_); }

    /// Judges the pack alone.
    void judge(const Span& span);
    /// Judges what a driver that has been awake for this span shows.
    void judge_readings(const Span& span);

    /// The user has just stated the wishes, or a reset chip has just been given them again.
    void wishes_hold_from(const Truth& truth) { wished_at_ = truth; }
    /// Whether the chip may have lost the wishes with no driver there to notice.
    [[nodiscard]] bool wishes_at_risk() const { return !wished_at_; }

private:
    bool excused(const std::string& ill, const Span& span);
    void judge_ills(const Span& span);
    void judge_wishes(const Span& span);
    void judge_inhibit(const Span& span);
    void judge_charge_limit(const Span& span);
    void judge_thresholds(const Span& span);
    static void judge_cells_shown(const Span& span);

    const Product& product_;
    Excuses& excuses_;
    std::vector<std::string> keys_;
    std::optional<Truth> wished_at_;
    std::optional<Truth> first_thresholds_;
    std::string first_settings_;
    double unseen_s_ = 0;
    int margin_percent_ = 0;
};

} // namespace bms::test
