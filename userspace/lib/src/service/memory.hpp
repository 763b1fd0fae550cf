// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "history/observation.hpp"
#include "service/balance_file.hpp"
#include "service/notices.hpp"

namespace bms::service {

/// Gives a newly bound driver what it knew before, and keeps that on the disk. It follows the marks of the
/// bms-state script, so that whichever comes first restores a pack, once, and nobody saves before that.
class Memory {
public:
    Memory(Pack pack, Store store, Notices& notices);

    /// Until then, the gauge shows only its first guess.
    bool is_restored() const { return is_restored_; }
    /// Whether tend() should be called again within seconds.
    bool is_impatient(double now_s) const;

    /// Restores or saves what is due.
    void tend(const history::Observation& seen);
    /// `is_last` tells the next restore that the pack's use has ended.
    void save(bool is_last);

private:
    bool claim(double now_s);
    bool restore();
    /// A bad file is told and counts as done, since trying again would not help.
    bool restore_part(const std::string& what, const std::function<bool()>& work);
    void save_settings();

    Pack pack_;
    Store store_;
    Notices& notices_;
    BalanceFile balance_;
    std::filesystem::path mark_;
    std::set<std::string> restored_parts_;
    bool is_restored_ = false;
    std::optional<double> began_s_;
    double settings_due_s_ = 0;
    double gauge_saved_s_ = 0;
    std::optional<double> saved_percent_;
};

} // namespace bms::service
