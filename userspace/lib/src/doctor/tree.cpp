// SPDX-License-Identifier: GPL-2.0-only
// What the drivers have found odd about the device tree.
#include "doctor/checks.hpp"

#include "text/escape.hpp"
#include "text/strings.hpp"

#include <bms/charger.hpp>

#include <algorithm>

namespace bms {
namespace {

Finding finding_of_remark(const std::string& line) {
    const std::string kind = line.substr(0, line.find(' '));
    const std::string message = printable(trim(line.substr(kind.size())));
    if (kind == "misspelt") {
        return {Severity::problem, message, "Correct the device tree. Until then the setting has no effect."};
    }
    if (kind == "conflict") {
        return {Severity::problem, message,
                "Find out from the cells' datasheet which is right, and correct the other."};
    }
    if (kind == "unused") {
        return {Severity::warning, message, "See that the cells can do without it, or remove it."};
    }
    return {Severity::warning, message,
            kind == "unknown" ? "Look the name up in the chip's binding, or remove it."
                              : "Run 'dmesg' to see them."};
}

} // namespace

Findings check_tree(const Pack& pack) {
    const auto own = pack.attribute("tree_warnings");
    if (!own) {
        return {};
    }
    const auto charger = pack.is_charger() ? std::nullopt : linked_charger(pack);
    const std::string all = *own + "\n" + (charger ? charger->attribute("tree_warnings").value_or("") : "");

    Findings findings;
    for (const auto& line : split(all, "\n")) {
        // A battery and its charger share a node.
        const Finding finding = finding_of_remark(line);
        if (std::ranges::count(findings, finding.message, &Finding::message) == 0) {
            findings.push_back(finding);
        }
    }
    if (findings.empty()) {
        return {{Severity::ok, "every property is known, and none contradicts another"}};
    }
    return findings;
}

} // namespace bms
