// SPDX-License-Identifier: GPL-2.0-only
// The other system tests trust these helpers.
#include <csignal>

#include "support/fixture.hpp"

namespace bms::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

using Support = BoardTest;

TEST_F(Support, RunKeepsTheStreamsApart) {
    const Result result = shell("read word; echo $word $GREETING; echo oops >&2; exit 3",
                                {.input = "hello\n", .environment = {"GREETING=there"}});
    EXPECT_EQ(result.status, 3);
    EXPECT_EQ(result.out, "hello there\n");
    EXPECT_EQ(result.err, "oops\n");
}

TEST_F(Support, RunOffersATerminalAndAnOrdinaryUser) {
    const Result result = shell("test -t 1 && read word && echo got $word && exec id -u",
                                {.input = "yes\n", .terminal = true, .unprivileged = true});
    EXPECT_EQ(result.status, 0);
    EXPECT_THAT(result.out, HasSubstr("got yes\r\n65534\r\n"));
}

TEST_F(Support, AProcessCanTimeOutAndBeSignalled) {
    Process sleeper({"sleep", "100"});
    EXPECT_THROW(sleeper.wait(1s), std::runtime_error);
    sleeper.signal(SIGTERM);
    EXPECT_EQ(sleeper.wait().status, 128 + SIGTERM);
}

TEST_F(Support, WaitUntilGivesUpOnTime) {
    const Duration start = now();
    EXPECT_FALSE(wait_until([] { return false; }, 2s));
    EXPECT_EQ((now() - start) / 100ms, 20);
}

TEST_F(Support, SuspendLastsUntilTheAlarm) {
    const Duration start = now();
    ASSERT_EQ(suspend_for(600s), 0);
    EXPECT_NEAR(static_cast<double>((now() - start) / 1ms), 600'000, 2000);
}

TEST_F(Support, TheLogStartsAtItsMark) {
    write_file("/dev/kmsg", "before\n");
    KernelLog log;
    write_file("/dev/kmsg", "after\n");
    EXPECT_THAT(log.lines(), ElementsAre("after"));
}

TEST_F(Support, TreeChangesReachTheDriverAndAreUndone) {
    tree().set_text("pack0", "label", "first");
    tree().set_text("pack0", "label", "second");
    load_drivers();
    EXPECT_TRUE(supply("second").exists());

    unload_drivers();
    tree().undo();
    load_drivers();
    EXPECT_TRUE(supply().exists());
}

TEST_F(Support, ListenersHearOfATrip) {
    load_drivers();
    sleep_for(1s);
    Uevents uevents;
    IioEvents events;
    const Duration start = now();
    sim_set("cell3=3.8V");

    const auto event = events.next();
    ASSERT_TRUE(event);
    EXPECT_EQ(event->channel, 3);
    EXPECT_EQ(event->direction, IIO_EV_DIR_RISING);
    EXPECT_GT(event->time, start);
    EXPECT_LE(event->time, now());
    const auto uevent = uevents.next();
    ASSERT_TRUE(uevent);
    EXPECT_EQ((*uevent)["POWER_SUPPLY_HEALTH"], "Over voltage");
}

} // namespace
} // namespace bms::test
