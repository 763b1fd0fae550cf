// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "support/fixture.hpp"

namespace bms::test {

/// Expects that the changed tree fails the probe with this message, and undoes the changes.
inline void expect_refusal(TreeChanges& tree, const std::string& message) {
    KernelLog log;
    load_drivers();
    EXPECT_FALSE(supply().exists());
    EXPECT_THAT(log.text(), testing::HasSubstr(message));
    unload_drivers();
    tree.undo();
}

} // namespace bms::test
