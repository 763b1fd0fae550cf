// SPDX-License-Identifier: GPL-2.0-only
// Debian's own UPower and node_exporter, unchanged.
#include "charger.hpp"

#include <cstdlib>
#include <fstream>

namespace bms::test {
namespace {

using testing::HasSubstr;
using testing::Not;

class UpowerTest : public PackTest {
protected:
    /// What `upower --dump` says after the pack has been drained with no charger about.
    static std::string dump_after_draining() {
        const std::string address = "unix:path=/run/upower-test-bus";
        std::ofstream(scratch("bus.conf"))
            << "<busconfig><listen>" << address << "</listen><policy context='default'><allow own='*'/>"
            << "<allow send_destination='*'/><allow receive_sender='*'/></policy></busconfig>";
        const char* tools = std::getenv("BMS_GUEST_ROOT");
        const RunOptions options{
            .environment = {"DBUS_SYSTEM_BUS_ADDRESS=" + address,
                            "UPOWER_CONF_FILE_NAME=" + std::string(tools != nullptr ? tools : "") +
                                "/etc/UPower/UPower.conf"}};

        sim_set("soc=4% current=-2A");
        rebind();
        const Process bus({"dbus-daemon", "--nofork", "--config-file=" + scratch("bus.conf")}, options);
        sleep_for(1s);
        const Process daemon({"upowerd"}, options);
        EXPECT_TRUE(wait_until([] { return sim_get("soc") < 0.5; }, 10min, 5s));
        sleep_for(1min);
        return run({"upower", "--dump"}, options).out;
    }
};

using PinsOnlyUpower = UpowerTest;
using MeasuredUpower = UpowerTest;
using ChargerExporter = PackTest;

TEST_F(PinsOnlyUpower, TakesNoCriticalAction) {
    const std::string dump = dump_after_draining();
    EXPECT_THAT(dump, testing::ContainsRegex("on-battery: +no"));
    EXPECT_THAT(dump, testing::ContainsRegex("warning-level: +none"));
    EXPECT_THAT(dump, Not(testing::ContainsRegex("warning-level: +(low|critical|action)")));
}

// The same story with an ADC, which shows that UPower is watching.
TEST_F(MeasuredUpower, ActsOnAPackThatIsKnownToBeEmpty) {
    EXPECT_THAT(dump_after_draining(), testing::ContainsRegex("warning-level: +action"));
}

TEST_F(ChargerExporter, ReadsEverySupplyWhileTheChargerIsOffline) {
    const Process exporter({"node_exporter", "--web.listen-address=127.0.0.1:9100",
                            "--collector.disable-defaults", "--collector.powersupplyclass"});
    sleep_for(2s);
    const auto page =
        run({"bash", "-c",
             "exec 3<>/dev/tcp/127.0.0.1/9100 && printf 'GET /metrics HTTP/1.0\\r\\n\\r\\n' >&3 "
             "&& cat <&3"});
    EXPECT_THAT(page.out, HasSubstr("node_scrape_collector_success{collector=\"powersupplyclass\"} 1"));
    EXPECT_THAT(page.out, HasSubstr("node_power_supply_online{power_supply=\"charger0\"} 0"));
    EXPECT_THAT(page.out, HasSubstr("node_power_supply_voltage_volt{power_supply=\"pack0\"} 7.4"));
}

} // namespace
} // namespace bms::test
