// SPDX-License-Identifier: GPL-2.0-only
#include "sim/chips/jw3370/reply_faults.hpp"

#include <limits>

namespace bms::sim::jw3370 {

bool ReplyFaults::set(std::string_view key, std::string_view value) {
    constexpr long long most = std::numeric_limits<long long>::max();
    if (key == "spike") {
        next_spike_a_ = parse_quantity(value, "A", -1e5, 1e5);
    } else if (key == "spike_every") {
        spike_every_ = parse_integer(value, 0, most);
    } else if (key == "corrupt_every") {
        corrupt_every_ = parse_integer(value, 0, most);
    } else if (key == "corrupt_seed") {
        random_.seed(parse_integer(value, 0, most));
    } else {
        return false;
    }
    return true;
}

std::optional<double> ReplyFaults::get(std::string_view key) const {
    return look_up(key, {{"spikes", spikes_}, {"corruptions", corruptions_}});
}

void ReplyFaults::spike(Block& current_reply, Time converted_at, double shunt_ohms) {
    if (converted_at != last_conversion_) {
        last_conversion_ = converted_at;
        spike_code_.reset();
        if (next_spike_a_) {
            spike_code_ = CurrentConverter::encode(-*next_spike_a_ * shunt_ohms);
            next_spike_a_.reset();
        } else if (one_in(spike_every_)) {
            spike_code_ = random_() % 0x10000;
        }
        spikes_ += spike_code_ ? 1 : 0;
    }
    if (spike_code_) {
        current_reply.set_field(15, 0, *spike_code_);
    }
}

bool ReplyFaults::corrupt(Block& reply) {
    if (!one_in(corrupt_every_)) {
        return false;
    }
    const std::span<std::uint8_t> bytes = reply.bytes();
    const std::size_t index = random_() % bytes.size();
    std::uint8_t& first = bytes[index];
    std::uint8_t& second = bytes[(index + 1 + random_() % (bytes.size() - 1)) % bytes.size()];
    if (first != second && one_in(2)) {
        std::swap(first, second);
    } else {
        const unsigned bit = 1U << random_() % 8;
        first = static_cast<std::uint8_t>(first + bit);
        second = static_cast<std::uint8_t>(second - bit);
    }
    ++corruptions_;
    return true;
}

} // namespace bms::sim::jw3370
