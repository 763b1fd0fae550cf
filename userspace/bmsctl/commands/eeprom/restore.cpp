// SPDX-License-Identifier: GPL-2.0-only
#include "eeprom/files.hpp"
#include "programming.hpp"
#include "text/escape.hpp"

#include <fmt/format.h>

namespace bms::cli {
namespace {

using namespace eeprom;

Image chosen_image(const Arguments& arguments, const std::optional<Image>& restore_point) {
    if (arguments.operands().empty()) {
        if (!restore_point) {
            throw InputError(
                fmt::format("{} has no backup that leads to what this chip holds now. To write one "
                            "anyway, give its file.",
                            printable(arguments.state_folder().string())));
        }
        return *restore_point;
    }
    const std::string& path = arguments.operands()[0];
    const auto image = load_document(path).image;
    if (!image) {
        throw InputError(fmt::format("{} is a profile, not a backup or an image. Use 'bmsctl eeprom write'.",
                                     printable(path)));
    }
    return *image;
}

void run_eeprom_restore(const Arguments& arguments) {
    Programming programming(arguments);
    const Journal& journal = programming.journal();
    const Image& chip = programming.image();
    const auto restore_point = journal.restore_point(chip);
    Image earlier = chosen_image(arguments, restore_point);
    earlier.tr = earlier.tr ? earlier.tr : chip.tr;

    const auto provenance = earlier == restore_point && journal.is_unfinished(chip) ? Provenance::rollback
                            : journal.has_held(chip, earlier) ? Provenance::earlier_image
                                                              : Provenance::request;
    const std::string origin = arguments.operands().empty() ? "backup" : printable(arguments.operands()[0]);
    programming.run(profile_of({earlier, {}}, origin), provenance, earlier == restore_point);
}

const Registration eeprom_restore_command({
    .name = "eeprom restore",
    .summary = "Bring back the image from before the last write, or a backup",
    .details =
        "An image that this very chip has held comes back even if it breaks the datasheet's ranges or order. "
        "Settings that switch a protection off or can end all charging still need their flag, except to "
        "take back a run that did not finish. Any other file is checked as by 'eeprom write'.\n\n"
        "  bmsctl eeprom restore\n"
        "  bmsctl eeprom restore /var/lib/bmsctl/pack0.eeprom-backup-1.json",
    .options = Programming::options({}),
    .operands = {"FILE", "A backup or an image", 0, 1},
    .run = run_eeprom_restore,
});

} // namespace
} // namespace bms::cli
