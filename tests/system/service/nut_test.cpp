// SPDX-License-Identifier: GPL-2.0-only
// A whole outage, as NUT's own programs see it. They speak only over the guest's loopback.
#include "service.hpp"

namespace bms::test {
namespace {

class Nut : public ServiceTest {
protected:
    void start_nut() {
        std::ofstream(scratch("ups.conf")) << "[pack0]\ndriver = bmsctl\nport = none\n";
        std::ofstream(scratch("upsd.conf")) << "LISTEN 127.0.0.1\n";
        std::ofstream(scratch("upsd.users")) << "[watcher]\npassword = test\nupsmon secondary\n";
        std::ofstream(scratch("upsmon.conf")) << "MONITOR pack0@127.0.0.1 1 watcher test secondary\n"
                                              << "FINALDELAY 0\n"
                                              << "SHUTDOWNCMD \"touch " << scratch("other-is-down") << "\"\n";
        const RunOptions options{.environment = {"NUT_CONFPATH=" + scratch(""),
                                                 "NUT_STATEPATH=" + scratch(""),
                                                 "NUT_ALTPIDPATH=" + scratch("")}};
        upsd.emplace(std::vector<std::string>{"upsd", "-F", "-u", "root"}, options);
        sleep_for(3s);
        upsmon.emplace(std::vector<std::string>{"upsmon", "-F", "-p"}, options);
    }

    std::string upsc() const {
        const Result result = run({"upsc", "pack0@127.0.0.1"});
        EXPECT_EQ(result.status, 0) << result << upsd->errors() << log();
        return result.out;
    }

    std::optional<Process> upsd;
    std::optional<Process> upsmon;
};

TEST_F(Nut, AWholeOutageRunsUnattended) {
    const std::string description = R"(rack "2" \ #a $(b))";
    const std::string config = "shutdown_charge = 5%\ncut_output = yes\nshutdown_command = touch " +
                               scratch("down") +
                               "\nnut = yes\nnut_low_charge = 7%\nnut_folder = " + scratch("") +
                               "\nnut_description = '" + description + "'";
    begin_with("soc=12% computer.supply=pack");
    start(config);
    start_nut();
    EXPECT_THAT(upsc(),
                AllOf(HasSubstr("ups.status: OL\n"), HasSubstr("device.description: " + description + '\n')));

    sim_set("current=-10A");
    sleep_for(10s);
    EXPECT_THAT(upsc(), AllOf(HasSubstr("ups.status: OB DISCHRG\n"), HasSubstr("battery.runtime: ")));

    // upsmon would halt its machine after 15 s of stale data.
    sim_set("bus=dead");
    sleep_for(30s);
    EXPECT_THAT(upsc(), AllOf(HasSubstr("ups.status: ALARM OB\n"), Not(HasSubstr("battery.voltage"))));
    EXPECT_FALSE(exists(scratch("other-is-down")));
    sim_set("bus=ok");

    ASSERT_TRUE(wait_until([] { return exists(scratch("down")); }, 20min, 1s)) << log();
    EXPECT_TRUE(exists(scratch("other-is-down"))) << upsmon->errors();
    EXPECT_THAT(upsc(), HasSubstr("ups.status: OB DISCHRG LB\n"));
    stop();
    power_off();
    EXPECT_EQ(sim_get("discharge_fet"), 0);
    sleep_for(1min);
    EXPECT_FALSE(boot());

    std::filesystem::remove(scratch("down"));
    sim_set("current=5A");
    sleep_for(5s);
    ASSERT_TRUE(boot());
    start(config);
    sleep_for(30s);
    EXPECT_EQ(sim_get("discharge_fet"), 1);
    EXPECT_FALSE(exists(scratch("down")));
    EXPECT_THAT(upsc(), HasSubstr("ups.status: OL CHRG\n"));
    const Json history = json_of("history");
    EXPECT_THAT(story(history), ElementsAre("boot", "trip communication", "release communication", "shutdown",
                                            "stop", "boot"));
    EXPECT_EQ(history["events"].back()["orderly"], true);
}

} // namespace
} // namespace bms::test
