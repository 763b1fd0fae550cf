// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/faults.hpp>

#include <span>
#include <string_view>

namespace bms {

struct FaultKind {
    std::string_view name;
    std::string_view words;
    std::string_view remedy;
};

/// Every fault of the kernel's interface.
std::span<const FaultKind> fault_kinds();

std::vector<Fault> parse_faults(std::string_view text);
std::vector<Fault> active_faults(const Pack& pack);
std::vector<Fault> latched_faults(const Pack& pack);
bool has_fault(const std::vector<Fault>& faults, std::string_view name);
/// The faults of `these`, and the places of each, that are not among `those`.
std::vector<Fault> faults_without(const std::vector<Fault>& these, const std::vector<Fault>& those);

} // namespace bms
