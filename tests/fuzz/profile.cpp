// SPDX-License-Identifier: GPL-2.0-only
#include "eeprom/files.hpp"
#include "eeprom/plan.hpp"
#include "eeprom/presets.hpp"
#include "fuzz.hpp"

void bms::fuzz::test_input(std::string_view input) {
    using namespace eeprom;
    static const Contents chip = apply(preset("lfp", 16), {{{}, 57}, 1000});
    static const Readings readings{std::vector<std::optional<double>>(16, 3.3), {25.0}, 0.0};

    const Plan plan = make_plan(chip, parse_document(input, "fuzz").profile, readings, {});
    require(!plan.refusals.empty() || is_valid(plan.after), "what may be written is valid");
    require(plan.after.image.tr == chip.image.tr, "TR stays");
}
