// SPDX-License-Identifier: GPL-2.0-only
#include "eeprom/device.hpp"
#include "eeprom/files.hpp"
#include "sources.hpp"
#include "store/atomic_file.hpp"
#include "text/escape.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <cstdio>

namespace bms::cli {
namespace {

using namespace eeprom;

Contents source_of(const Arguments& arguments) {
    const auto path = arguments.text("--image");
    if (!path) {
        return read_contents(arguments.pack());
    }
    const FileView view = view_file(arguments, *path);
    for (const Field* field : fields()) {
        if (!view.has(field)) {
            throw InputError(
                fmt::format("{} leaves out {}, so it makes no whole image", printable(*path), field->key));
        }
    }
    return view.contents;
}

void run_eeprom_dump(const Arguments& arguments) {
    if (arguments.has("--json") + arguments.has("--hex") + arguments.has("--raw") > 1) {
        throw InputError("choose one of --json, --hex and --raw");
    }
    const Contents contents = source_of(arguments);
    const std::string content = arguments.has("--raw")    ? to_raw(contents.image)
                                : arguments.has("--hex")  ? to_hex(contents.image) + '\n'
                                : arguments.has("--json") ? dump_json(profile_json(contents)) + '\n'
                                                          : profile_text(contents);
    if (const auto output = arguments.text("--output"); output && output != "-") {
        write_atomically(*output, content);
    } else if (arguments.has("--raw") && ::isatty(STDOUT_FILENO) != 0) {
        throw InputError("raw bytes do not belong on a terminal. Use --output FILE, or --hex.");
    } else {
        std::fwrite(content.data(), 1, content.size(), stdout);
    }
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
                {"--output", "FILE", "Write to this file"},
                image_option,
                shunt_option,
                tr_option},
    .run = run_eeprom_dump,
});

} // namespace
} // namespace bms::cli
