// SPDX-License-Identifier: GPL-2.0-only
#include "common.hpp"

namespace bms::service {
namespace {

ServiceConfig config_of(std::string_view text) {
    const Scratch scratch;
    return ServiceConfig::load(scratch.file("service.conf", text));
}

std::string complaint_about(std::string_view text) {
    return refusal([&] { config_of(text); });
}

TEST(Config, AnEmptyFileOptsIntoNothing) {
    const ServiceSettings settings = config_of("").of("pack0");
    EXPECT_TRUE(settings.learn);
    EXPECT_EQ(settings.shutdown_command, "");
    EXPECT_EQ(settings.charger, "");
    EXPECT_FALSE(settings.nut || settings.cut_output);
}

TEST(Config, TheInstalledExampleIsValidWithEveryLineEnabled) {
    std::string text = read_text("packaging/system/service.conf");
    EXPECT_EQ(config_of(text).every_pack.shutdown_command, "");
    for (std::size_t at = 0; (at = text.find("\n#", at)) != std::string::npos; ++at) {
        if (text[at + 2] != ' ' && text[at + 2] != '\n') {
            text.erase(at + 1, 1);
        }
    }
    const ServiceSettings settings = config_of(text).of("pack0");
    EXPECT_EQ(settings.shutdown_command, "poweroff");
    EXPECT_EQ(settings.charger, "charger0");
}

TEST(Config, ASectionChangesOnlyItsOwnPack) {
    const ServiceConfig config =
        config_of("nut = yes\nlearn = no\n[left pack]  # spare\nlearn = yes\ncharger = c0\n");
    EXPECT_TRUE(config.of("left pack").nut && config.of("left pack").learn);
    EXPECT_EQ(config.of("left pack").charger, "c0");
    EXPECT_FALSE(config.of("other").learn);
    EXPECT_EQ(config.of("other").charger, "");
}

TEST(Config, ItIsReadAsPeopleWriteIt) {
    const ServiceSettings settings =
        config_of("\xef\xbb\xbf; notes\r\n\r\n  Shutdown-Charge:\t10 %  # low\r\n"
                  "SHUTDOWN_TIME_LEFT=1,5min\r\nshutdown_command = \"poweroff -f\"\r\n"
                  "cut output = On\r\nnut_description = 'Rack #2' # left")
            .every_pack;
    EXPECT_EQ(settings.shutdown_charge_percent, 10);
    EXPECT_EQ(settings.shutdown_time_left_s, 90);
    EXPECT_EQ(settings.shutdown_command, "poweroff -f");
    EXPECT_TRUE(settings.cut_output);
    EXPECT_EQ(settings.nut_description, "Rack #2");
}

TEST(Config, ACommandReachesTheShellWhole) {
    for (const std::string command :
         {"logger 'pack #1' ; rm /run/app/* // x", "\"/opt/my app/stop\" --now; poweroff",
          "\"/opt/my app/stop\"; poweroff", "A=b:c poweroff # why"}) {
        EXPECT_EQ(config_of("shutdown_command = " + command).every_pack.shutdown_command, command);
    }
}

TEST(Config, EachMistakeNamesItsLineAndItsCause) {
    EXPECT_THAT(complaint_about("\nshutdown_comand = x"),
                AllOf(HasSubstr("service.conf:2:"), HasSubstr("'shutdown_command'?")));
    EXPECT_THAT(complaint_about("nut"), HasSubstr("is not KEY = VALUE"));
    EXPECT_THAT(complaint_about("nut = maybe"), HasSubstr("neither yes nor no"));
    EXPECT_THAT(complaint_about("nut = yes\nNUT = no"), HasSubstr(":2: nut is given twice, first on line 1"));
    EXPECT_THAT(complaint_about("nut_low_charge = 150%"), HasSubstr("outside"));
    EXPECT_THAT(complaint_about("nut_low_charge = 0.1"), HasSubstr("whole percentage"));
    EXPECT_THAT(complaint_about("shutdown_time_left = 5"), HasSubstr("did you mean 5s or 5min?"));
    EXPECT_THAT(complaint_about("manufactured = 2026-02-30"), HasSubstr("not a date"));
    EXPECT_THAT(complaint_about("charger = ../../x"), HasSubstr("not a name"));
    EXPECT_THAT(complaint_about("nut_folder = run"), HasSubstr("does not start with /"));
    EXPECT_THAT(complaint_about("nut_description = \"x"), HasSubstr("never ends"));
    EXPECT_THAT(complaint_about("shutdown_command = poweroff\u00a0-f"), HasSubstr("no-break space"));
    EXPECT_THAT(complaint_about("[pack0"), HasSubstr("in brackets"));
    EXPECT_THAT(complaint_about("[]"), HasSubstr("in brackets"));
    EXPECT_THAT(complaint_about("shutdown_charge = 5%"),
                HasSubstr(":1: shutdown_charge does nothing without a command"));
    EXPECT_THAT(complaint_about("[a]\nshutdown_command = x\n[b]\ncut_output = yes"),
                HasSubstr(":4: cut_output does nothing"));
}

} // namespace
} // namespace bms::service
