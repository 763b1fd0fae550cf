// SPDX-License-Identifier: GPL-2.0-only
#pragma once

// The one header that a system test needs.

#include <gmock/gmock.h>

#include "support/clock.hpp"
#include "support/computer.hpp"
#include "support/device_tree.hpp"
#include "support/events.hpp"
#include "support/process.hpp"
#include "support/simulator.hpp"
#include "support/sysfs.hpp"
#include "vm/guest/modules.hpp"

namespace bms::test {

/// Starts with a fresh simulator, an empty state folder for bmsctl, and no driver: call load_drivers().
/// A simulator violation or a kernel warning fails the test.
class BoardTest : public testing::Test {
protected:
    void SetUp() override;
    void TearDown() override;

    /// A path in a folder that is empty at the start of each test, and that any user can write to.
    static std::string scratch(const std::string& name);

    /// $BMSCTL_STATE_DIR, which does not exist at the start.
    static std::string state_folder() { return scratch("state"); }

    TreeChanges& tree() { return tree_; }

private:
    TreeChanges tree_;
    KernelLog log_;
};

/// The same, with the board's drivers freshly loaded.
class PackTest : public BoardTest {
protected:
    void SetUp() override;
};

} // namespace bms::test
