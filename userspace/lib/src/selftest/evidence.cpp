// SPDX-License-Identifier: GPL-2.0-only
#include "selftest/evidence.hpp"

#include "pack/sysfs.hpp"
#include "text/strings.hpp"

#include <bms/error.hpp>
#include <sys/klog.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

namespace bms::selftest {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t most_lines = 200;

bool names_any(const std::string& line, const std::vector<std::string>& devices) {
    return std::ranges::any_of(
        devices, [&](const auto& device) { return line.find(" " + device) != std::string::npos; });
}

void keep_last(std::vector<std::string>& lines) {
    lines.erase(lines.begin(), lines.end() - static_cast<std::ptrdiff_t>(std::min(lines.size(), most_lines)));
}

} // namespace

BusTrace::BusTrace(std::vector<std::string> devices) : devices_(std::move(devices)) {
    const fs::path folder = "/sys/kernel/tracing/instances/bmsctl-" + std::to_string(::getpid());
    if (std::error_code error; !fs::create_directory(folder, error)) {
        obstacle_ = "the kernel needs CONFIG_EVENT_TRACING, and tracefs mounted on /sys/kernel/tracing";
        return;
    }
    folder_ = folder;
    try {
        write_attribute(folder_ / "buffer_size_kb", "256");
        write_attribute(folder_ / "events/bms/enable", "1");
        // The JW3902's transfers.
        for (const char* event :
             {"events/regmap/regmap_reg_read/enable", "events/regmap/regmap_reg_write/enable"}) {
            if (fs::exists(folder_ / event)) {
                write_attribute(folder_ / event, "1");
            }
        }
    } catch (const Error& error) {
        obstacle_ = error.what();
    }
}

BusTrace::~BusTrace() {
    if (!folder_.empty()) {
        ::rmdir(folder_.c_str());
    }
}

std::vector<std::string> BusTrace::take() {
    std::vector<std::string> lines;
    if (!obstacle_.empty()) {
        return lines;
    }
    std::ifstream trace(folder_ / "trace");
    for (std::string line; std::getline(trace, line);) {
        // Without the task's name.
        if (names_any(line, devices_)) {
            lines.emplace_back(trim(line.substr(std::min(line.find('['), line.size()))));
        }
    }
    trace.close();
    const std::ofstream emptied(folder_ / "trace", std::ios::trunc);

    std::vector<std::string> kept;
    const auto recent = lines.end() - static_cast<std::ptrdiff_t>(std::min(lines.size(), most_lines));
    std::copy_if(lines.begin(), recent, std::back_inserter(kept),
                 [](const std::string& line) { return line.find("result=-") != std::string::npos; });
    keep_last(kept);
    kept.insert(kept.end(), recent, lines.end());
    return kept;
}

std::vector<std::string> kernel_log_of(const std::vector<std::string>& devices) {
    constexpr int read_all = 3;
    constexpr int most_bytes = 1 << 18;
    std::string text(most_bytes, '\0');
    text.resize(static_cast<std::size_t>(std::max(::klogctl(read_all, text.data(), most_bytes), 0)));
    auto lines = split(text, "\n");
    std::erase_if(lines, [&](const std::string& line) { return !names_any(line, devices); });
    keep_last(lines);
    return lines;
}

} // namespace bms::selftest
