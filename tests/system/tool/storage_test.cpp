// SPDX-License-Identifier: GPL-2.0-only
#include "tool.hpp"

#include <csignal>

namespace bms::test {
namespace {

/// The folders that an image may have under /var/lib.
class Storage : public PackTest {
protected:
    void SetUp() override {
        PackTest::SetUp();
        unsetenv("BMSCTL_ALLOW_VOLATILE");
        sleep_for(3s);
    }

    void TearDown() override {
        EXPECT_EQ(shell(R"(grep -o ' /run/scratch/[^ ]*' /proc/mounts | tac | xargs -r umount)").status, 0);
        PackTest::TearDown();
    }

    /// Runs the commands beside the folders lib, in which the state then is, and volatile.
    static void arrange(const std::string& commands) {
        const Result result = shell("cd " + scratch("") + " && mkdir lib volatile && " + commands);
        ASSERT_EQ(result.status, 0) << result;
        setenv("BMSCTL_STATE_DIR", scratch("lib/bmsctl").c_str(), 1);
    }

    /// As Yocto's volatile-binds does. The size sets it apart from the guest's other file systems.
    static std::string overlay_on(const std::string& type) {
        return "mount -t " + type +
               " -o size=3m,mode=755 none volatile && mkdir volatile/upper volatile/work" +
               " && mount -t overlay none -o lowerdir=lib,upperdir=volatile/upper,workdir=volatile/work lib";
    }

    static std::string storage_finding(const RunOptions& options = {}) {
        const Json report = json_of("doctor", options);
        for (const Json& finding : report["findings"]) {
            if (finding["check"] == "storage") {
                return finding["severity"].get<std::string>() + ": " + finding["message"].get<std::string>() +
                       ". " + (finding["remedy"].is_null() ? "" : finding["remedy"].get<std::string>());
            }
        }
        return "";
    }

    static testing::Matcher<std::string> warns_of(const std::string& kind) {
        return AllOf(HasSubstr("warning: " + scratch("lib/bmsctl") + " is in memory (" + kind + "), so "),
                     HasSubstr("reboot"), HasSubstr("--state-dir"));
    }

    static void expect_one_warning(const Result& result) {
        EXPECT_EQ(result.status, 0) << result;
        EXPECT_THAT(result.err, warns_of("an overlay on tmpfs")) << result;
        EXPECT_EQ(result.err.find("in memory"), result.err.rfind("in memory")) << result;
    }
};

TEST_F(Storage, EachCommandThatStoresWarnsOnceAndSucceeds) {
    arrange(overlay_on("tmpfs"));
    const Result calibrated = tool("calibrate temp --reference 26C --json");
    expect_one_warning(calibrated);
    EXPECT_TRUE(Json::accept(calibrated.out)) << calibrated;
    output_of("calibrate export --output " + scratch("exported.json"));
    for (const std::string& words :
         {std::string("calibrate reset"), "calibrate apply " + scratch("exported.json"),
          std::string("gauge load lfp"), std::string("gauge save"), std::string("gauge reset"),
          std::string("replace-pack --yes")}) {
        SCOPED_TRACE(words);
        expect_one_warning(tool(words));
    }
}

TEST_F(Storage, CommandsThatStoreNothingSayNothing) {
    arrange(overlay_on("tmpfs"));
    for (const char* words : {"status", "faults", "calibrate show", "gauge restore --if-stored"}) {
        output_of(words);
    }
}

TEST_F(Storage, ProgrammingWarnsBeforeItAsks) {
    arrange(overlay_on("tmpfs"));
    const Result unconfirmed = tool("eeprom write overvoltage=3.6V");
    EXPECT_EQ(unconfirmed.status, 2);
    EXPECT_THAT(unconfirmed.err, warns_of("an overlay on tmpfs"));
    EXPECT_EQ(sim_get("eeprom_writes"), 0);
    expect_one_warning(tool("eeprom write --yes overvoltage=3.6V"));
}

TEST_F(Storage, TheServiceWarnsOnceAndSoDoesAResetOfItsHistory) {
    arrange(overlay_on("tmpfs"));
    Process service({"bmsctl", "service"});
    sleep_for(5s);
    EXPECT_THAT(service.errors(), warns_of("an overlay on tmpfs"));
    service.signal(SIGTERM);
    expect_one_warning(service.wait(2s));
    expect_one_warning(tool("history reset --yes"));
}

TEST_F(Storage, DoctorSeesThroughAnOverlayWithoutRoot) {
    arrange(overlay_on("tmpfs") + " && chmod 700 volatile");
    EXPECT_THAT(storage_finding({.unprivileged = true}), warns_of("an overlay on tmpfs"));
}

TEST_F(Storage, DoctorKnowsAnOverlayOnRamfs) {
    arrange(overlay_on("ramfs"));
    EXPECT_THAT(storage_finding(), warns_of("an overlay on ramfs"));
}

TEST_F(Storage, DoctorKnowsABindMountAndRamfs) {
    arrange("mount -t ramfs none volatile && mount --bind volatile lib");
    EXPECT_THAT(storage_finding(), warns_of("ramfs"));
}

TEST_F(Storage, ConsentLeavesANote) {
    arrange("true");
    EXPECT_THAT(storage_finding(), warns_of("tmpfs"));
    setenv("BMSCTL_ALLOW_VOLATILE", "1", 1);
    EXPECT_THAT(storage_finding(), testing::StartsWith("note: "));
    output_of("gauge save");
}

TEST_F(Storage, ALinkToADiskIsNoCauseForAWarning) {
    arrange(overlay_on("tmpfs") + " && ln -s $(mktemp -d /tmp/bms-disk.XXXXXX) lib/bmsctl");
    output_of("gauge save");
    EXPECT_THAT(storage_finding(), testing::StartsWith("ok: "));
    EXPECT_EQ(shell("rm -r $(readlink $BMSCTL_STATE_DIR)").status, 0);
}

TEST_F(Storage, AnOverlayOnADiskIsNoCauseForAWarning) {
    arrange("ln -s $(mktemp -d /tmp/bms-disk.XXXXXX) disk && mkdir disk/upper disk/work && "
            "mount -t overlay none -o lowerdir=lib,upperdir=disk/upper,workdir=disk/work lib");
    // An overlay cannot write to the host's files, so this stops at the question, which follows the warnings.
    const Result result = tool("eeprom write overvoltage=3.6V");
    EXPECT_THAT(result, fails(2, "--yes"));
    EXPECT_THAT(result.err, AllOf(HasSubstr("while it is programmed"), Not(HasSubstr("in memory"))));
    EXPECT_EQ(shell("cd " + scratch("") + " && umount lib && rm -r $(readlink disk)").status, 0);
}

TEST_F(Storage, ALinkToAMissingFolderIsNamed) {
    arrange("ln -s /data/bmsctl lib/bmsctl");
    const auto names_the_link =
        AllOf(HasSubstr("a link to /data/bmsctl, which does not exist"), Not(HasSubstr("in memory")));
    const Result result = tool("gauge save");
    EXPECT_EQ(result.status, 1);
    EXPECT_THAT(result.err, names_the_link);
    EXPECT_THAT(storage_finding(), AllOf(testing::StartsWith("warning: "), names_the_link));
}

TEST_F(Storage, DoctorNamesAFileInTheFoldersPlace) {
    arrange("touch lib/bmsctl");
    EXPECT_THAT(storage_finding(), AllOf(testing::StartsWith("warning: "), HasSubstr("it is a file")));
}

TEST_F(Storage, DoctorNamesAReadOnlyFolder) {
    arrange("mount --bind -o ro /usr lib");
    EXPECT_THAT(storage_finding(), AllOf(testing::StartsWith("warning: "), HasSubstr("is read-only")));
}

} // namespace
} // namespace bms::test
