// SPDX-License-Identifier: GPL-2.0-only
#include "support/memory.hpp"

#include <cmath>
#include <cstdlib>
#include <sstream>
#include <vector>

#include <fmt/core.h>

#include "support/clock.hpp"
#include "vm/guest/files.hpp"

namespace bms::test {
namespace {

/// One pass spares what was used lately, and frees a folder only after its files. What it leaves varies by
/// hundreds of KiB, which could both mimic a leak and hide one.
void drop_file_caches() {
    constexpr int passes = 12;
    for (int pass = 0; pass < passes; ++pass) {
        write_file("/proc/sys/vm/drop_caches", "2");
    }
    // Some objects are freed only after a grace period.
    sleep_for(std::chrono::seconds(1));
}

/// This also empties KASAN's quarantine, and hands back the processor's own slabs, whose objects all count as
/// in use.
void shrink_slabs() {
    const std::string caches = "/sys/kernel/slab/";
    for (const std::string& cache : list_folder(caches)) {
        write_file(caches + cache + "/shrink", "1");
    }
}

struct SlabCache {
    std::string name;
    double used_kib;
    double free_kib;
};

std::vector<SlabCache> read_slab_caches() {
    std::vector<SlabCache> caches;
    for (const std::string& line : split(read_file("/proc/slabinfo"))) {
        std::istringstream fields(line);
        std::string name;
        double used = 0;
        double all = 0;
        double bytes = 0;
        if (fields >> name >> used >> all >> bytes) {
            caches.push_back({name, used * bytes / 1024, (all - used) * bytes / 1024});
        }
    }
    return caches;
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
    drop_file_caches();
    shrink_slabs();

    double free_kib = 0;
    for (const SlabCache& cache : read_slab_caches()) {
        free_kib += cache.free_kib;
    }
    return sum_lines("/proc/meminfo", "Slab:") + sum_lines("/proc/meminfo", "VmallocUsed:") - free_kib;
}

std::map<std::string, double> slab_use_kib() {
    std::map<std::string, double> use_kib;
    for (const SlabCache& cache : read_slab_caches()) {
        use_kib[cache.name] += cache.used_kib;
    }
    return use_kib;
}

std::string slab_growth(const std::map<std::string, double>& before_kib) {
    std::string words;
    for (const auto& [name, now_kib] : slab_use_kib()) {
        const double growth_kib = now_kib - (before_kib.contains(name) ? before_kib.at(name) : 0);
        if (std::abs(growth_kib) >= 1) {
            words += fmt::format("{}{} {:+.0f} KiB", words.empty() ? "" : ", ", name, growth_kib);
        }
    }
    return words.empty() ? "none" : words;
}

} // namespace bms::test
