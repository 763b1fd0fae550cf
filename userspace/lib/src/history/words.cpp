// SPDX-License-Identifier: GPL-2.0-only
// The history's events in words.
#include "text/escape.hpp"
#include "text/quantity.hpp"
#include "text/strings.hpp"

#include <bms/faults.hpp>
#include <bms/history.hpp>
#include <fmt/format.h>

namespace bms {

std::string describe(const HistoryEvent& event) {
    const auto quantity = [&](double value) { return format_quantity(round_to(value, 3), event.unit); };
    std::vector<std::string> parts;
    if (!event.fault.name.empty()) {
        parts.push_back(describe(event.fault));
    }
    if (event.value) {
        parts.push_back(quantity(*event.value));
    }
    if (event.limit) {
        parts.push_back("limit " + quantity(*event.limit));
    }
    if (event.before_boot) {
        parts.emplace_back("before this boot");
    }
    if (event.orderly) {
        parts.emplace_back(*event.orderly ? "the last stop was orderly" : "the last stop was not orderly");
    }
    if (!event.note.empty()) {
        parts.push_back(printable(event.note));
    }
    return printable(event.event) + (parts.empty() ? "" : ": " + join(parts));
}

std::string describe(const PowerFailure& failure) {
    const std::string when = failure.utc.empty() ? "" : " after " + printable(failure.utc);
    if (failure.faults.empty()) {
        return fmt::format("the computer stopped without a shutdown{}, and no trip is known", when);
    }
    std::vector<std::string> faults;
    for (const Fault& fault : failure.faults) {
        faults.push_back(describe(fault));
    }
    return fmt::format("power failure{}: {}", when, join(faults, "; "));
}

} // namespace bms
