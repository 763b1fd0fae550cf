// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/pack.hpp>

#include <functional>

namespace bms {

/// Makes several changes count as one: without commit(), they are undone in reverse.
class Rollback {
public:
    Rollback() = default;
    Rollback(const Rollback&) = delete;
    Rollback& operator=(const Rollback&) = delete;

    ~Rollback() {
        for (; !steps_.empty(); steps_.pop_back()) {
            try {
                steps_.back()();
            } catch (const Error&) {
                // The failure that led here is the one to report.
                continue;
            }
        }
    }

    /// Sets an attribute of a Pack or a Channel.
    template <typename Owner>
    void set(const Owner& owner, const std::string& name, const std::string& value) {
        const auto before = owner.attribute(name);
        owner.set_attribute(name, value);
        if (before) {
            add([=] { owner.set_attribute(name, *before); });
        }
    }

    void add(std::function<void()> undo) { steps_.push_back(std::move(undo)); }
    void commit() { steps_.clear(); }

private:
    std::vector<std::function<void()>> steps_;
};

} // namespace bms
