// SPDX-License-Identifier: GPL-2.0-only
#include "check.hpp"

#include "eeprom/device.hpp"
#include "eeprom/doctor.hpp"

namespace bms::cli {
namespace {

using namespace eeprom;

bool can_read_eeprom(const Pack& pack) {
    return has_eeprom(pack) && !pack.is_remote();
}

Findings check_thresholds(const Pack& pack, const std::filesystem::path& /*state_folder*/) {
    return check_settings(by_field(read_settings(pack)),
                          can_read_eeprom(pack) ? std::optional(read_contents(pack)) : std::nullopt);
}

Findings check_eeprom(const Pack& pack, const std::filesystem::path& /*state_folder*/) {
    return has_eeprom(pack) ? check_contents(read_contents(pack)) : Findings();
}

Findings check_programming(const Pack& pack, const std::filesystem::path& state_folder) {
    return has_eeprom(pack) ? check_history(Journal(state_folder, pack.label()), read_contents(pack))
                            : Findings();
}

const CheckRegistration thresholds_check({"thresholds", 60, check_thresholds});
const CheckRegistration eeprom_check({"eeprom", 61, check_eeprom, true});
const CheckRegistration programming_check({"programming", 62, check_programming, true});

} // namespace
} // namespace bms::cli
