// SPDX-License-Identifier: GPL-2.0-only
#include "support/fixture.hpp"

#include <filesystem>

namespace bms::test {

void BoardTest::SetUp() {
    unload_drivers();
    sim_command({"reset"});
    const std::filesystem::path folder = scratch("");
    std::filesystem::remove_all(folder);
    std::filesystem::create_directory(folder);
    std::filesystem::permissions(folder, std::filesystem::perms::all);
    setenv("BMSCTL_STATE_DIR", state_folder().c_str(), 1);
    // The guest has no disk of its own. The Storage tests take this back.
    setenv("BMSCTL_ALLOW_VOLATILE", "1", 1);
}

void BoardTest::TearDown() {
    unload_drivers();
    tree_.undo();
    EXPECT_EQ(sim_command({"violations"}), "");
    sim_set("violations=0");
    // tests/vm/run fails on every kind of report. This names the test that caused one.
    EXPECT_EQ(log_.count("Call Trace:"), 0) << log_.text();
}

std::string BoardTest::scratch(const std::string& name) {
    return "/run/scratch/" + name;
}

void PackTest::SetUp() {
    BoardTest::SetUp();
    load_drivers();
}

} // namespace bms::test
