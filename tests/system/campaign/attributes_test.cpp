// SPDX-License-Identifier: GPL-2.0-only
// Rubbish and extreme values, written to every attribute that takes a write.
#include <algorithm>
#include <filesystem>

#include "hardware.hpp"
#include "support/fixture.hpp"

namespace bms::test {
namespace {

namespace fs = std::filesystem;

const std::vector<std::string> rubbish = {
    "nonsense", "\n", "-", "1x", "%s%n", "\xff\xfe", std::string(4000, '9')};
const std::vector<std::string> extremes = {"-2147483648", "2147483647", "4294967296", "99999999999999999999",
                                           "-0.000001",   "1e9",        "-1"};

/// Ours, that is: not the driver model's or the IIO core's own. One cell stands for the others.
std::vector<std::string> writable(const Folder& folder) {
    static const std::vector<std::string> not_ours = {"uevent", "driver_override", "current_timestamp_clock"};
    std::vector<std::string> names;
    for (const auto& entry : fs::directory_iterator(folder.path())) {
        const std::string name = entry.path().filename();
        const bool other_cell = name.starts_with("in_voltage") && !name.starts_with(cell_channel(1));
        if (entry.is_regular_file() &&
            (entry.status().permissions() & fs::perms::owner_write) != fs::perms::none && !other_cell &&
            std::ranges::count(not_ours, name) == 0) {
            names.push_back(name);
        }
    }
    return names;
}

class Attributes : public PackTest {
protected:
    void SetUp() override {
        PackTest::SetUp();
        hardware_.emplace();
        labels_ = {"pack0"};
        if (hardware_->has_charger) {
            labels_.emplace_back("charger0");
            sim_set("input=5V");
        }
        sleep_for(3s);
        protection_ = hardware_->protection();
        turnoffs_ = turnoffs();
    }

    [[nodiscard]] double turnoffs() const { return hardware_->has_fets ? sim_get("fet_turnoffs") : 0; }

    void expect_no_harm() {
        sleep_for(5s);
        EXPECT_EQ(turnoffs(), turnoffs_);
        EXPECT_EQ(supply().read("health"), "Good");
        for (const auto& [key, value] : hardware_->protection()) {
            // A charger may be turned down, but never up.
            EXPECT_TRUE(key.starts_with("charger") ? value <= protection_[key] : value == protection_[key])
                << key;
        }
    }

    std::optional<Hardware> hardware_;
    std::vector<std::string> labels_;
    std::map<std::string, double> protection_;
    double turnoffs_ = 0;
};

TEST_F(Attributes, RubbishIsRefusedEverywhere) {
    int writes = 0;
    for (const std::string& label : labels_) {
        for (const Folder& folder : {supply(label), iio(label), bus_device(label)}) {
            for (const std::string& name : writable(folder)) {
                for (const std::string& text : rubbish) {
                    EXPECT_NE(folder.write_error(name, text), 0) << name << " took " << text.substr(0, 20);
                    ++writes;
                }
            }
        }
    }
    EXPECT_GT(writes, 50);
    expect_no_harm();
}

TEST_F(Attributes, ExtremeNumbersDoNoHarm) {
    for (const std::string& label : labels_) {
        for (const Folder& folder : {supply(label), iio(label), bus_device(label)}) {
            for (const std::string& name : writable(folder)) {
                for (const std::string& text : extremes) {
                    std::ignore = folder.write_error(name, text);
                }
            }
        }
    }
    expect_no_harm();
}

TEST_F(Attributes, NothingThatIiodCanWriteCutsThePower) {
    for (const std::string& label : labels_) {
        const Folder folder = iio(label);
        for (const std::string& name : writable(folder)) {
            for (const char* text : {"0", "1", "1.02", "10", "5000", "50000"}) {
                std::ignore = folder.write_error(name, text);
            }
        }
    }
    expect_no_harm();
}

} // namespace
} // namespace bms::test
