// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/service.hpp>

#include <set>

namespace bms::service {

/// The service's log. Trouble is told when it begins and when it ends, and not each time that it is met.
class Notices {
public:
    explicit Notices(ServiceLog log) : log_(std::move(log)) {}

    /// `subject` is a pack's label, or empty.
    void tell(const std::string& subject, const std::string& text) const;
    void warn(const std::string& subject, const std::string& text) const;

    /// Returns whether `work` succeeded. `job` completes "failed to ...".
    bool attempt(const std::string& subject, const std::string& job, const std::function<void()>& work);

private:
    using Topic = std::pair<std::string, std::string>;

    ServiceLog log_;
    std::set<Topic> failing_;
    /// A full or read-only disk is one trouble, however many jobs meet it.
    std::set<Topic> lacking_disk_;
};

} // namespace bms::service
