// SPDX-License-Identifier: GPL-2.0-only
// Other people's programs, unchanged, read the pack.
#include <arpa/inet.h>
#include <sys/mount.h>

#include <array>

#include "support/fixture.hpp"

namespace bms::test {
namespace {

using testing::HasSubstr;
using testing::Not;

/// The number after `key`, which is looked for after `section`.
double number_after(const std::string& text, const std::string& key, const std::string& section = "") {
    const std::size_t position = text.find(key, text.find(section));
    if (position == std::string::npos) {
        throw std::runtime_error("no '" + key + "' after '" + section + "' in:\n" + text);
    }
    return std::stod(text.substr(position + key.size()));
}

/// What node_exporter serves on the guest's loopback; empty while it is not listening.
std::string scrape() {
    const Descriptor server(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0), "cannot make a socket");
    const sockaddr_in address{AF_INET, htons(9100), {htonl(INADDR_LOOPBACK)}};
    std::string page;
    if (connect(server.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0) {
        const std::string_view request = "GET /metrics HTTP/1.0\r\n\r\n";
        checked(write(server.get(), request.data(), request.size()), "cannot ask");
        std::array<char, 4096> block{};
        for (ssize_t length = 0; (length = read(server.get(), block.data(), block.size())) > 0;) {
            page.append(block.data(), static_cast<std::size_t>(length));
        }
    }
    return page;
}

class Programs : public PackTest {
protected:
    void SetUp() override {
        PackTest::SetUp();
        sim_set("cells=3.25V cell3=3.2V current=-4A temp=31C");
        sleep_for(3s);
    }

    static constexpr double pack_v = 15 * 3.25 + 3.2;
};

TEST_F(Programs, IioInfoShowsTheCells) {
    const Result result = run({"iio_info", "--uri", "local:"});
    ASSERT_EQ(result.status, 0) << result;
    const auto value = [&](const std::string& channel) {
        return number_after(result.out, "raw value: ", channel) *
               number_after(result.out, ": scale value: ", channel) / 1000;
    };
    EXPECT_NEAR(value("voltage3-voltage2:"), 3.2, 0.001);
    EXPECT_NEAR(value("voltage16-voltage15:"), 3.25, 0.001);
    EXPECT_NEAR(value("current0:"), -4, 0.02);
    EXPECT_NEAR(value("temp1:"), 31, 0.5);
}

TEST_F(Programs, NodeExporterServesTheSupplyAndTheCells) {
    ASSERT_EQ(bmsctl({"metrics", "--output", scratch("bms.prom")}).status, 0);
    // An ordinary user must be able to read every attribute, but may be unable to reach the cache.
    const std::string program = "/run/node_exporter";
    const std::string unpacked = std::getenv("BMS_GUEST_ROOT");
    write_file(program, "");
    ASSERT_EQ(
        mount((unpacked + "/usr/bin/prometheus-node-exporter").c_str(), program.c_str(), "", MS_BIND, ""), 0);
    Process exporter({program, "--web.listen-address=127.0.0.1:9100", "--collector.disable-defaults",
                      "--web.disable-exporter-metrics", "--collector.powersupplyclass",
                      "--collector.textfile", "--collector.textfile.directory=" + scratch("")},
                     {.unprivileged = true});
    std::string page;
    ASSERT_TRUE(wait_until([&] { return !(page = scrape()).empty(); })) << exporter.errors();

    const std::string pack = "{power_supply=\"pack0\"} ";
    EXPECT_NEAR(number_after(page, "node_power_supply_voltage_volt" + pack), pack_v, 0.016);
    EXPECT_NEAR(number_after(page, "node_power_supply_current_ampere" + pack), -4, 0.02);
    EXPECT_NEAR(number_after(page, "node_power_supply_temp_celsius" + pack), 31, 0.5);
    EXPECT_EQ(number_after(page, "\nnode_textfile_scrape_error "), 0);
    EXPECT_NEAR(number_after(page, "} ", "bms_cell_voltage_volts{cell=\"3\""), 3.2, 0.001);
}

TEST_F(Programs, HwmonRepeatsThePack) {
    const Folder pack = supply();
    for (const std::string& name : list_folder(pack.path())) {
        if (name.starts_with("hwmon")) {
            EXPECT_NEAR(pack.real(name + "/in0_input") / 1000, pack_v, 0.016);
            EXPECT_NEAR(pack.real(name + "/temp1_input") / 1000, 31, 0.5);
            return;
        }
    }
    FAIL() << "the supply has no hwmon device";
}

TEST_F(Programs, UdevadmReadsEveryAttributeWithoutEffect) {
    const double turnoffs = sim_get("fet_turnoffs");
    const Result result = run({"udevadm", "info", "--attribute-walk", supply().path()});
    EXPECT_THAT(result.out, HasSubstr("ATTR{status}==\"Discharging\""));
    EXPECT_EQ(sim_get("fet_turnoffs"), turnoffs);
    EXPECT_EQ(sim_get("eeprom_writes"), 0);
}

using Selftest = Programs;

TEST_F(Selftest, TheKernelsOwnPasses) {
    const Result result =
        shell("exec $BMS_KERNEL_SOURCE/tools/testing/selftests/power_supply/test_power_supply_properties.sh");
    EXPECT_EQ(result.status, 0) << result;
    EXPECT_THAT(result.out, Not(HasSubstr("not ok")));
    EXPECT_GE(number_after(result.out, "pass:"), 20) << result;
}

/// upowerd, with the message bus and the udev that it listens to.
class UPower : public Programs {
protected:
    void SetUp() override {
        Programs::SetUp();
        write_file(scratch("bus.conf"),
                   "<busconfig><listen>" + address_ +
                       "</listen><policy context='default'><allow own='*'/><allow send_destination='*'/>"
                       "<allow receive_sender='*'/></policy></busconfig>");
        daemons_.emplace_back(
            std::vector<std::string>{"dbus-daemon", "--config-file=" + scratch("bus.conf")});
        ASSERT_TRUE(wait_until([] { return exists(scratch("bus")); }));
        daemons_.emplace_back(std::vector<std::string>{"systemd-udevd"});
        ASSERT_TRUE(wait_until([] { return exists("/run/udev/control"); })) << daemons_.back().errors();
        daemons_.emplace_back(std::vector<std::string>{"upowerd"}, on_bus_);
        sleep_for(3s);
    }

    void TearDown() override {
        daemons_.clear();
        Programs::TearDown();
    }

    std::string dump() const { return run({"upower", "--dump"}, on_bus_).out; }
    const RunOptions& on_bus() const { return on_bus_; }

private:
    std::string address_ = "unix:path=" + scratch("bus");
    RunOptions on_bus_{.environment = {"DBUS_SYSTEM_BUS_ADDRESS=" + address_,
                                       "UPOWER_CONF_FILE_NAME=" + std::string(std::getenv("BMS_GUEST_ROOT")) +
                                           "/etc/UPower/UPower.conf"}};
    std::list<Process> daemons_;
};

TEST_F(UPower, ShowsThePackAndNeverADischargingOneAtZeroWhenTheBusDies) {
    const auto expect_the_pack = [&] {
        const std::string text = dump();
        EXPECT_THAT(text, testing::ContainsRegex("state: +discharging"));
        EXPECT_NEAR(number_after(text, "voltage:"), pack_v, 0.016);
        EXPECT_NEAR(number_after(text, "temperature:"), 31, 0.5);
        EXPECT_NEAR(number_after(text, "percentage:"), supply().real("capacity"), 1);
    };
    expect_the_pack();

    Process monitor({"stdbuf", "-oL", "upower", "--monitor-detail"}, on_bus());
    sleep_for(1s);
    sim_set("bus=dead");
    // UPower polls every 30 s, and would act 20 s after it saw an empty battery discharge.
    sleep_for(100s);
    const std::string outage = dump();
    EXPECT_THAT(outage, Not(testing::ContainsRegex("state: +discharging")));
    sim_set("bus=ok");
    sleep_for(40s);
    expect_the_pack();

    const std::string seen = monitor.output() + outage;
    EXPECT_THAT(seen, HasSubstr("device changed"));
    EXPECT_THAT(seen, Not(testing::ContainsRegex("warning-level: +(critical|action)")));
    bool discharging = false;
    for (const std::string& line : split(seen)) {
        if (line.find("state:") != std::string::npos) {
            discharging = line.ends_with(" discharging");
        } else if (discharging && line.find("percentage:") != std::string::npos) {
            EXPECT_GT(number_after(line, "percentage:"), 0) << seen;
        }
    }
}

} // namespace
} // namespace bms::test
