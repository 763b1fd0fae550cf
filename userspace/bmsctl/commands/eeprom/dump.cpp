// SPDX-License-Identifier: GPL-2.0-only
#include "../../cli/output.hpp"
#include "common.hpp"

#include <unistd.h>

namespace bms::cli {
namespace {

void run_eeprom_dump(const Arguments& arguments) {
    if (arguments.has("--json") + arguments.has("--hex") + arguments.has("--raw") > 1) {
        throw InputError("choose one of --json, --hex and --raw");
    }
    const auto format = arguments.has("--raw")    ? EepromFormat::raw
                        : arguments.has("--hex")  ? EepromFormat::hex
                        : arguments.has("--json") ? EepromFormat::json
                                                  : EepromFormat::profile;
    const auto file = file_or_preset(arguments, arguments.text("--image"));
    if (arguments.has("--preset") && !arguments.has("--cells")) {
        throw InputError("a preset has no cell count: add --cells");
    }
    const std::string content = file ? dump_eeprom(*file, format) : dump_eeprom(arguments.pack(), format);
    const auto output = arguments.text("--output");
    if (output.value_or("-") == "-" && arguments.has("--raw") && ::isatty(STDOUT_FILENO) != 0) {
        throw InputError("raw bytes do not belong on a terminal. Use --output FILE, or --hex.");
    }
    write_output(output, content);
}

const Registration eeprom_dump_command({
    .name = "eeprom dump",
    .summary = "Print the EEPROM as a profile to edit, or as an image",
    .details =
        "A profile holds volts, amperes, degrees and seconds, so it means the same on any board. An image "
        "is the 26 bytes themselves. With --image, one kind of file is converted into another.\n\n"
        "  bmsctl eeprom dump --output pack.conf\n"
        "  bmsctl eeprom dump --raw --output pack.bin",
    .options = {{"--json", "", "Print the profile as JSON"},
                {"--hex", "", "Print the image in hex"},
                {"--raw", "", "Print the image as raw bytes"},
                output_option,
                image_option,
                shown_preset_option,
                cells_option,
                shunt_option,
                tr_option},
    .run = run_eeprom_dump,
});

} // namespace
} // namespace bms::cli
