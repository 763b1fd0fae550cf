// SPDX-License-Identifier: GPL-2.0-only
#include "text/quantity.hpp"
#include "fuzz.hpp"

#include <cmath>

/// The first byte picks the unit.
void bms::fuzz::test_input(std::string_view input) {
    if (input.empty()) {
        return;
    }
    const auto unit =
        static_cast<Unit>(static_cast<unsigned char>(input[0]) % (static_cast<int>(Unit::percent) + 1));
    const double value = parse_quantity(input.substr(1), unit);
    require(std::isfinite(value), "a quantity is finite");
    to_micro(value);

    double again = NAN;
    try {
        again = parse_quantity(format_quantity(value, unit), unit);
    } catch (const InputError&) {
        require(false, "what is printed can be read");
    }
    require(std::abs(again - value) <= 1e-6 + std::abs(value) * 1e-9, "what is printed means the same");
}
