// SPDX-License-Identifier: GPL-2.0-only
#include "service/notices.hpp"

#include "text/escape.hpp"

#include <fmt/format.h>

#include <cerrno>

namespace bms::service {
namespace {

std::string about(const std::string& subject, const std::string& text) {
    return subject.empty() ? text : printable(subject) + ": " + text;
}

bool is_of_the_disk(const std::exception& error) {
    const auto* refusal = dynamic_cast<const SystemError*>(&error);
    return refusal != nullptr &&
           (refusal->code() == ENOSPC || refusal->code() == EROFS || refusal->code() == EDQUOT);
}

} // namespace

void Notices::tell(const std::string& subject, const std::string& text) const {
    log_(about(subject, text), false);
}

void Notices::warn(const std::string& subject, const std::string& text) const {
    log_(about(subject, text), true);
}

bool Notices::attempt(const std::string& subject, const std::string& job, const std::function<void()>& work) {
    try {
        work();
    } catch (const std::exception& error) {
        if (is_of_the_disk(error)) {
            if (lacking_disk_.empty()) {
                warn("", fmt::format("{}. The service goes on, and stores what is due once it can.",
                                     error.what()));
            }
            lacking_disk_.emplace(subject, job);
        } else if (failing_.emplace(subject, job).second) {
            warn(subject, fmt::format("failed to {}: {}", job, error.what()));
        }
        return false;
    }
    if (!failing_.empty() && failing_.erase({subject, job}) != 0) {
        tell(subject, fmt::format("able to {} again", job));
    }
    if (!lacking_disk_.empty() && lacking_disk_.erase({subject, job}) != 0 && lacking_disk_.empty()) {
        tell("", "the disk can be written again");
    }
    return true;
}

} // namespace bms::service
