// SPDX-License-Identifier: GPL-2.0-only
#include "pack/thermistor.hpp"

#include "text/quantity.hpp"
#include "text/strings.hpp"

#include <span>

extern "C" {
#include "core/math/ntc.h"
}

namespace bms {

std::shared_ptr<const bms_ntc> thermistor_of(const Pack& pack) {
    const auto text = pack.attribute("thermistor_ohms");
    if (!text) {
        return nullptr;
    }
    const auto words = split(*text);
    auto curve = std::make_shared<bms_ntc>();
    const std::span<std::uint32_t> steps(curve->ohm);
    long long colder_ohms = UINT32_MAX;
    for (std::size_t i = 0; i < steps.size(); ++i) {
        const long long ohms = words.size() == steps.size() ? parse_integer(words[i]).value_or(0) : 0;
        if (ohms <= 0 || ohms >= colder_ohms) {
            throw Error(
                "the driver's thermistor_ohms is no falling curve. Are it and bmsctl of one version?");
        }
        steps[i] = static_cast<std::uint32_t>(ohms);
        colder_ohms = ohms;
    }
    return curve;
}

} // namespace bms
