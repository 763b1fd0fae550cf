// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <cstddef>
#include <functional>

namespace bms {

/// Is told how far a long operation has come. It may be empty.
using ProgressCallback = std::function<void(std::size_t done, std::size_t total)>;

} // namespace bms
