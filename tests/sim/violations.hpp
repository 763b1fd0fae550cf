// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "sim/time.hpp"

namespace bms::sim {

/// Something that the host did and a datasheet forbids.
struct Violation {
    Time time;
    std::string kind; ///< fixed and short, such as "bad-crc"
    std::string detail;
};

class Violations {
public:
    void report(Violation violation) {
        if (excused_) {
            return;
        }
        ++count_;
        if (first_.size() < most_kept) {
            first_.push_back(std::move(violation));
        }
    }

    /// On while a chip handles a frame that the simulator itself has spoiled.
    void excuse(bool excused) { excused_ = excused; }

    void clear() { *this = {}; }

    [[nodiscard]] std::size_t count() const { return count_; }
    [[nodiscard]] const std::vector<Violation>& first() const { return first_; }

private:
    static constexpr std::size_t most_kept = 100;

    std::vector<Violation> first_;
    std::size_t count_ = 0;
    bool excused_ = false;
};

/// Excuses the host for as long as it lives.
class Excuse {
public:
    Excuse(Violations& violations, bool excused) : violations_(violations) { violations_.excuse(excused); }
    Excuse(const Excuse&) = delete;
    Excuse& operator=(const Excuse&) = delete;
    ~Excuse() { violations_.excuse(false); }

private:
    Violations& violations_;
};

} // namespace bms::sim
