// SPDX-License-Identifier: GPL-2.0-only
#include "gauge/state.hpp"

#include "gauge/kernel_gauge.hpp"

#include <bms/error.hpp>

#include <fmt/format.h>

namespace bms::gauge {
namespace {

constexpr double hundredths = BMS_STATE_PER_ONE;
constexpr double thousandths = BMS_STATE_FINE_PER_ONE;
/// By this much, beyond doubt, a cell is worse than the others before it is pointed out.
constexpr double weak_percent = 5;

/// A cell whose charge moves `gain` percent faster holds that much less.
Estimate divided(double capacity_ah, Estimate gain) {
    const double factor = std::max(1 + gain.value / 100, 0.1);
    return {capacity_ah / factor, capacity_ah / factor / factor * gain.margin / 100};
}

} // namespace

State::State(Words words, const std::string& where) : words_(std::move(words)) {
    const std::size_t count = words_.size();
    words_.resize(count + BMS_WORD_CELLS);
    words_.resize(bms_state_upgrade(words_.data(), count, words_.size()));
    if (const char* problem = bms_state_check(words_.data(), words_.size())) {
        throw InputError(fmt::format("{}: not a usable gauge state: {}", where, problem));
    }
}

double State::value(std::size_t word, double per_one) const {
    return static_cast<s16>(words_.at(word)) / per_one;
}

Estimate State::estimate(std::size_t word, double per_one) const {
    return {value(word, per_one), 2 * value(word + 1, per_one)};
}

std::size_t State::cell_count() const {
    return words_[BMS_WORD_CELL_COUNT];
}

double State::design_capacity_ah() const {
    return bms_state_long(&words_[BMS_WORD_CAPACITY_UAH]) / 1e6;
}

double State::cycles() const {
    return bms_state_long(&words_[BMS_WORD_DISCHARGED]) / 100.0;
}

Estimate State::soc_percent() const {
    return estimate(bms_state_filter_word(BMS_STATE_CHARGE), hundredths);
}

Estimate State::capacity_ah() const {
    return divided(design_capacity_ah(), estimate(bms_state_filter_word(BMS_STATE_GAIN), hundredths));
}

Estimate State::current_offset_a() const {
    return estimate(bms_state_filter_word(BMS_STATE_OFFSET), thousandths * 100 / design_capacity_ah());
}

Estimate State::resistance_ratio() const {
    const Estimate excess =
        estimate(bms_state_filter_word(BMS_STATE_RESISTANCE), BMS_STATE_COARSE_PER_ONE * 100);
    return {1 + excess.value, excess.margin};
}

CellState State::cell(std::size_t index) const {
    const Estimate lead =
        estimate(bms_state_cell_word(static_cast<unsigned>(index), BMS_CELL_LEAD), hundredths);
    const Estimate gain =
        estimate(bms_state_cell_word(static_cast<unsigned>(index), BMS_CELL_GAIN), hundredths);
    const bool alone = cell_count() == 1;
    return {
        .soc_percent = {std::clamp(soc_percent().value + lead.value, 0.0, 100.0), alone ? 0 : lead.margin},
        .capacity_ah = divided(capacity_ah().value, gain),
        .small = gain.value > std::max(weak_percent, gain.margin),
        .low = -lead.value > std::max(weak_percent, lead.margin)};
}

bool State::is_of_one_history_with(const State& other) const {
    return bms_state_long(&words_[BMS_WORD_LINEAGE]) == bms_state_long(&other.words_[BMS_WORD_LINEAGE]);
}

void State::set_age(std::optional<double> seconds, bool periodic) {
    bms_state_set_age(
        words_.data(),
        static_cast<s32>(std::clamp<double>(seconds.value_or(HUGE_VAL), 0, BMS_STATE_UNKNOWN_AGE)), periodic);
}

bool State::differs_much_from(const State& earlier) const {
    const auto apart = [&](std::size_t word, double per_one, double enough) {
        return std::abs(value(word, per_one) - earlier.value(word, per_one)) >= enough;
    };
    const std::size_t charge = bms_state_filter_word(BMS_STATE_CHARGE);
    if (cell_count() != earlier.cell_count() || !is_of_one_history_with(earlier) ||
        ((words_[BMS_WORD_FLAGS] ^ earlier.words_[BMS_WORD_FLAGS]) & ~BMS_FLAG_PERIODIC) != 0 ||
        std::abs(cycles() - earlier.cycles()) >= 0.1 || apart(BMS_WORD_LEVEL, hundredths, 0.4) ||
        apart(charge, hundredths, 0.4) || apart(charge + 1, hundredths, 2) ||
        apart(BMS_WORD_HYSTERESIS, hundredths, 0.5) || apart(BMS_WORD_RECENT_CURRENT, thousandths, 0.1) ||
        apart(bms_state_filter_word(BMS_STATE_GAIN), hundredths, 1) ||
        apart(bms_state_filter_word(BMS_STATE_OFFSET), thousandths, 0.1)) {
        return true;
    }
    for (unsigned cell = 0; cell < cell_count(); ++cell) {
        if (apart(bms_state_cell_word(cell, BMS_CELL_LEAD), hundredths, 2)) {
            return true;
        }
    }
    return false;
}

} // namespace bms::gauge
