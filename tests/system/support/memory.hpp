// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <map>
#include <string>
#include <string_view>

namespace bms::test {

/// The sum of the first number after the colon, on each line of a file in /proc that starts so.
double sum_lines(const std::string& path, std::string_view start);

/// The slab objects and the vmalloc that the kernel is using, once its caches are emptied.
double kernel_memory_kib();

/// The objects in use in each slab cache. Right after kernel_memory_kib(), it tells where that went.
std::map<std::string, double> slab_use_kib();

/// The caches that have changed by a KiB or more, in words.
std::string slab_growth(const std::map<std::string, double>& before_kib);

} // namespace bms::test
