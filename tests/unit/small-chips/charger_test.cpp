// SPDX-License-Identifier: GPL-2.0-only
#include "charger/blocked_path.hpp"
#include "charger/check.hpp"

#include <gmock/gmock.h>

namespace bms {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;
using testing::ThrowsMessage;

auto refused(const std::string& text) {
    return ThrowsMessage<InputError>(HasSubstr(text));
}

TEST(SetpointRequests, AreReadAsPeopleTypeThem) {
    const auto requests = parse_setpoint_requests({"Current = 500 mA", "input-limit=4,5V"});
    ASSERT_EQ(requests.size(), 2U);
    EXPECT_EQ(requests[0].kind.key, "current");
    EXPECT_DOUBLE_EQ(requests[0].value, 0.5);
    EXPECT_EQ(requests[1].kind.key, "input_limit");
    EXPECT_DOUBLE_EQ(requests[1].value, 4.5);
}

TEST(SetpointRequests, MistakesAreNamed) {
    EXPECT_THAT([] { parse_setpoint_requests({"curent=1A"}); }, refused("Did you mean 'current'"));
    EXPECT_THAT([] { parse_setpoint_requests({"500mA"}); }, refused("KEY=VALUE"));
    EXPECT_THAT([] { parse_setpoint_requests({"current=500"}); }, refused("current: "));
    EXPECT_THAT([] { parse_setpoint_requests({"voltage=1A"}); }, refused("voltage: "));
    EXPECT_THAT([] { parse_setpoint_requests({"current=1A", "current=2A"}); }, refused("twice"));
}

TEST(SetpointRequests, AreCheckedAgainstTheRange) {
    const auto check = [](const std::string& word) {
        const auto requests = parse_setpoint_requests({word});
        check_setpoint_requests(requests, {{requests[0].kind, 1, 0.05, 1}});
    };
    EXPECT_NO_THROW(check("current=50mA"));
    EXPECT_NO_THROW(check("current=1000mA"));
    EXPECT_THAT([&] { check("current=1001mA"); }, refused("50 mA to 1 A, not 1.001 A"));
    EXPECT_THAT([&] { check("current=-1A"); }, refused("50 mA to 1 A"));
    EXPECT_THAT([&] { check("current=0A"); }, refused("bmsctl charger off"));
}

TEST(ChargerWords, SayWhatItDoesAndWhyNot) {
    ChargerState state;
    state.status = "Not charging";
    EXPECT_EQ(activity_of(state), "unplugged");
    state.online = true;
    state.inhibited = true;
    EXPECT_EQ(activity_of(state), "plugged in but switched off");
    state.inhibited = false;
    state.faults = {"safety_timer"};
    EXPECT_EQ(activity_of(state), "stopped: charging took too long");
    state.faults.clear();
    state.status = "Charging";
    state.input_limited = true;
    EXPECT_EQ(activity_of(state), "charging, held back by the adapter");
}

TEST(ChargerCheck, WarnsOfABoardWithoutEn) {
    ChargerState state;
    EXPECT_EQ(check_charger(state).back().severity, Severity::warning);
    state.options.enable_wired = true;
    EXPECT_EQ(check_charger(state).back().severity, Severity::ok);
}

TEST(BlockedPath, ListsOnlyWhatGivesThatPinState) {
    EXPECT_EQ(possible_causes("JW3313-MC", false, true, "charge_blocked"), "overvoltage, heat or cold");
    EXPECT_EQ(possible_causes("JW3313-MC", true, false, "discharge_blocked"),
              "undervoltage, discharge overcurrent or a short circuit");
    EXPECT_THAT(possible_causes("JW3312-ABY", true, false, "discharge_blocked"),
                AllOf(HasSubstr("undervoltage"), Not(HasSubstr("overcurrent"))));
    EXPECT_THAT(
        possible_causes("JW3312-ABY", false, false, "charge_blocked"),
        AllOf(HasSubstr("short circuit"), HasSubstr(", charge overcurrent"), HasSubstr("sense wire")));
    EXPECT_THAT(possible_causes("JW3312-NBY", false, false, "charge_blocked"),
                Not(HasSubstr(", charge overcurrent")));
    EXPECT_EQ(possible_causes("JW3313-MC", false, true, "overvoltage"), "");
}

} // namespace
} // namespace bms
