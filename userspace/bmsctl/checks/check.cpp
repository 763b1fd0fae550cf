// SPDX-License-Identifier: GPL-2.0-only
#include "check.hpp"

#include <algorithm>

namespace bms::cli {
namespace {

std::vector<Check>& registry() {
    static std::vector<Check> all;
    return all;
}

} // namespace

CheckRegistration::CheckRegistration(Check check) {
    registry().insert(std::ranges::upper_bound(registry(), check.order, {}, &Check::order), check);
}

const std::vector<Check>& checks() {
    return registry();
}

} // namespace bms::cli
