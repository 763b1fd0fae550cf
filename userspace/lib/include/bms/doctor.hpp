// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/pack.hpp>
#include <bms/store.hpp>

#include <string>
#include <vector>

namespace bms {

enum class Severity { ok, note, warning, problem };

/// One result of a check. A check that passes says so, with what it saw.
struct Finding {
    Severity severity = Severity::ok;
    std::string message;
    std::string remedy; ///< what to do about a warning or a problem
    std::string check;  ///< its subject: "bus", "cells", "eeprom" and so on
};

using Findings = std::vector<Finding>;

/// Runs every check that suits the pack, and changes no setting. As root it also starts the chip's open-wire
/// test, if it has one. A check that cannot be made becomes a finding.
Findings diagnose(const Pack& pack, const Store& store = {});

} // namespace bms
