// SPDX-License-Identifier: GPL-2.0-only
#include "eeprom/files.hpp"
#include "eeprom/rules.hpp"
#include "fuzz.hpp"

void bms::fuzz::test_input(std::string_view input) {
    using namespace eeprom;
    const Document document = parse_document(input, "fuzz");
    if (!document.image) {
        return;
    }
    const Image& image = *document.image;
    require(from_hex(to_hex(image), "hex") == image, "hex reads back");
    require(differing_fields(apply(document.profile, {{{}, image.tr}, {}}).image, image).empty(),
            "the image's profile restates it");
    check_image({image, 1000});
}
