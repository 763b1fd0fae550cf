// SPDX-License-Identifier: GPL-2.0-only
#include "programming.hpp"
#include "sources.hpp"

namespace bms::cli {
namespace {

void run_eeprom_write(const Arguments& arguments) {
    Programming programming(arguments);
    const eeprom::Profile profile = requested_profile(arguments, programming.pack());
    if (profile.assignments.empty()) {
        throw InputError("nothing to write. Give a file, KEY=VALUE pairs, --preset or --device-tree.");
    }
    programming.run(profile, eeprom::Provenance::request);
}

const Registration eeprom_write_command({
    .name = "eeprom write",
    .summary = "Program settings into the EEPROM",
    .details =
        "The preset comes first, then the device tree, the file and the pairs, each overriding those before "
        "it. The keys are those of 'eeprom show'; one that is not given keeps its value. A value between two "
        "steps of the chip goes to the safer one.\n\n"
        "Programming turns both FETs and all protection off for a second or two. The earlier image is "
        "saved first, and only the bytes that differ are written.\n\n"
        "  bmsctl eeprom write overvoltage=3.65V overvoltage_delay=1s\n"
        "  bmsctl eeprom write --preset lfp --device-tree discharge_overcurrent=30A\n"
        "  bmsctl eeprom write --yes pack.conf",
    .options = Programming::options({preset_option, tree_option}),
    .operands = {"FILE|KEY=VALUE", "A profile or an image, and single settings", 0, Operands::any},
    .run = run_eeprom_write,
});

} // namespace
} // namespace bms::cli
