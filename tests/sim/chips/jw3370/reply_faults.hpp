// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <random>

#include "sim/chips/jw3370/converters.hpp"

namespace bms::sim::jw3370 {

/// The faults that leave a reply's sum valid.
class ReplyFaults {
public:
    bool set(std::string_view key, std::string_view value);
    [[nodiscard]] std::optional<double> get(std::string_view key) const;

    /// May replace the result of the conversion that ended at `converted_at`.
    void spike(Block& current_reply, Time converted_at, double shunt_ohms);
    /// True if it has changed the reply.
    bool corrupt(Block& reply);

private:
    bool one_in(long long count) { return count != 0 && random_() % count == 0; }

    std::mt19937_64 random_{1}; // NOLINT(cert-msc32-c,cert-msc51-cpp)
    std::optional<double> next_spike_a_;
    std::optional<unsigned> spike_code_;
    Time last_conversion_ = never;
    long long spike_every_ = 0;
    long long corrupt_every_ = 0;
    std::size_t spikes_ = 0;
    std::size_t corruptions_ = 0;
};

} // namespace bms::sim::jw3370
