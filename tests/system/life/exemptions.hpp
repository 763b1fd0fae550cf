// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <optional>
#include <string_view>

#include "span.hpp"

namespace bms::test {

/// The name of the reason why no driver could have prevented this ill in this span, if there is one.
/// docs/campaign.md lists them.
std::optional<std::string_view> find_exemption(std::string_view ill, const Span& span);

} // namespace bms::test
