// SPDX-License-Identifier: GPL-2.0-only
#include "support/memory.hpp"

#include <cstdio>
#include <cstdlib>

#include "support/clock.hpp"
#include "vm/guest/files.hpp"

namespace bms::test {
namespace {

/// This also empties KASAN's quarantine, and hands back the processor's own slabs, whose objects all count as
/// in use.
void shrink_slabs() {
    const std::string caches = "/sys/kernel/slab/";
    for (const std::string& cache : list_folder(caches)) {
        write_file(caches + cache + "/shrink", "1");
    }
}

} // namespace

double sum_lines(const std::string& path, std::string_view start) {
    double sum = 0;
    for (const std::string& line : split(read_file(path))) {
        if (line.starts_with(start) && line.find(':') != std::string::npos) {
            sum += std::strtod(line.substr(line.find(':') + 1).c_str(), nullptr);
        }
    }
    return sum;
}

double kernel_memory_kib() {
    write_file("/proc/sys/vm/drop_caches", "2");
    // Some objects are freed only after a grace period.
    sleep_for(std::chrono::seconds(1));
    shrink_slabs();

    double free_bytes = 0;
    for (const std::string& line : split(read_file("/proc/slabinfo"))) {
        double used = 0;
        double all = 0;
        double size = 0;
        if (std::sscanf(line.c_str(), "%*s %lf %lf %lf", &used, &all, &size) == 3) {
            free_bytes += (all - used) * size;
        }
    }
    return sum_lines("/proc/meminfo", "Slab:") + sum_lines("/proc/meminfo", "VmallocUsed:") -
           free_bytes / 1024;
}

} // namespace bms::test
