// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <string>
#include <vector>

namespace bms {

enum class Severity { ok, note, warning, problem };

/// One result of a check. A check that passes says so, with what it saw.
struct Finding {
    Severity severity = Severity::ok;
    std::string message;
    std::string remedy; ///< what to do about a warning or a problem
};

using Findings = std::vector<Finding>;

} // namespace bms
