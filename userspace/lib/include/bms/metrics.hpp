// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/pack.hpp>

#include <string>
#include <vector>

namespace bms {

/// The batteries among `packs`, in Prometheus's text format. A value that is unknown has no line.
std::string metrics_text(const std::vector<Pack>& packs);

} // namespace bms
