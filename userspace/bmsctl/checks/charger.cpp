// SPDX-License-Identifier: GPL-2.0-only
#include "check.hpp"

#include "charger/check.hpp"

namespace bms::cli {
namespace {

Findings run(const Pack& pack, const std::filesystem::path& /*state_folder*/) {
    const auto charger = linked_charger(pack, pack.neighbours());
    return charger ? check_charger(read_charger(*charger)) : Findings{};
}

const CheckRegistration charger_check({"charger", 80, run});

} // namespace
} // namespace bms::cli
