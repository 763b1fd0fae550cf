// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <string>
#include <string_view>

namespace bms::test {

/// The sum of the first number after the colon, on each line of a file in /proc that starts so.
double sum_lines(const std::string& path, std::string_view start);

/// The slab objects and the vmalloc that the kernel is using, once its caches are emptied.
double kernel_memory_kib();

} // namespace bms::test
