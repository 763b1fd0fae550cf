// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <functional>
#include <string>
#include <vector>

namespace bms::test {

using Story = std::vector<std::string>;

/// Leaves out as many steps and settings as it can while the story still fails.
Story shorten(Story story, const std::function<bool(const Story&)>& fails);

} // namespace bms::test
