// SPDX-License-Identifier: GPL-2.0-only
// Usage: station PROFILE CELL_VOLTS
//
// A production line's test station. The board is on a cell simulator that holds every cell at CELL_VOLTS, and
// no current flows. It programs the EEPROM, calibrates, checks the board and prints the calibration as JSON.
// The exit status is 0 for a board that passes. Needs root, and a computer with a supply of its own.
#include <bms/calibration.hpp>
#include <bms/doctor.hpp>
#include <bms/eeprom.hpp>

#include <iostream>
#include <string>

namespace {

void program(const bms::Pack& pack, const std::filesystem::path& profile) {
    auto write = bms::EepromWrite::prepare(pack, {.file = profile});
    for (const bms::EepromChange& change : write.plan().changes) {
        std::clog << change.setting.key << " becomes " << change.effective.text << '\n';
    }
    for (const std::string& warning : write.plan().warnings) {
        std::clog << "warning: " << warning << '\n';
    }
    write.program();
}

void calibrate_all(const bms::Pack& pack, bms::Unit unit, double reference) {
    bms::calibrate(pack, {.channels = bms::calibration_channels(pack, unit), .reference = reference});
}

bool is_sound(const bms::Pack& pack) {
    bool sound = true;
    for (const bms::Finding& finding : bms::diagnose(pack)) {
        if (finding.severity == bms::Severity::problem) {
            std::clog << finding.check << ": " << finding.message << ". " << finding.remedy << '\n';
            sound = false;
        }
    }
    return sound;
}

} // namespace

int main(int argc, char** argv) try {
    if (argc != 3) {
        std::cerr << "Usage: station PROFILE CELL_VOLTS\n";
        return 2;
    }
    const double cell_v = std::stod(argv[2]);
    const bms::Pack pack = bms::Pack::open();

    program(pack, argv[1]);
    // Otherwise a point of the previous board would count for this one.
    bms::reset_calibration(pack);
    calibrate_all(pack, bms::Unit::ampere, 0);
    calibrate_all(pack, bms::Unit::volt, cell_v);
    const bool sound = is_sound(pack);

    std::cout << bms::calibration_json(bms::read_calibration(pack)) << '\n' << std::flush;
    std::clog << (sound ? "PASS\n" : "FAIL\n");
    return sound ? 0 : 1;
} catch (const std::exception& error) {
    std::cerr << error.what() << "\nFAIL\n";
    return 1;
}
