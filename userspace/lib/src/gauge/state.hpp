// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "gauge/words.hpp"

#include <bms/gauge.hpp>

namespace bms::gauge {

struct CellState {
    Estimate soc_percent; ///< the margin is that against the other cells
    Estimate capacity_ah; ///< likewise
    bool small = false;   ///< it holds clearly less than the others
    bool low = false;     ///< it has clearly less charge
};

/// What the kernel's gauge has learned.
class State {
public:
    /// Takes either format. Throws an InputError that starts with `where` for words that the kernel would
    /// refuse.
    State(Words words, const std::string& where);

    const Words& words() const { return words_; }
    std::size_t cell_count() const;
    double design_capacity_ah() const;
    double cycles() const;
    /// Of the typical cell.
    Estimate soc_percent() const;
    Estimate capacity_ah() const;
    Estimate current_offset_a() const;
    /// 1 is as the model has it.
    Estimate resistance_ratio() const;
    /// From 0.
    CellState cell(std::size_t index) const;

    /// Whether one gauge had both, be it through restores.
    bool is_of_one_history_with(const State& other) const;
    /// How long ago it was saved, if that is known, and whether the pack was still in use afterwards.
    void set_age(std::optional<double> seconds, bool periodic);

    /// Whether a restart from `earlier` would be noticeably worse, so that a write to flash is worth it.
    bool differs_much_from(const State& earlier) const;

private:
    double value(std::size_t word, double per_one) const;
    Estimate estimate(std::size_t word, double per_one) const;

    Words words_;
};

} // namespace bms::gauge
