// SPDX-License-Identifier: GPL-2.0-only
#include "history/observation.hpp"

#include "os/clock.hpp"
#include "pack/sysfs.hpp"
#include "text/quantity.hpp"
#include "text/strings.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/stat.h>

#include <algorithm>
#include <ctime>

namespace bms::history {
namespace {

constexpr const char* utc_format = "%Y-%m-%dT%H:%M:%SZ";
/// The start of 2020. A board without a clock starts long before.
constexpr double first_believable_utc_s = 1'577'836'800;

Descriptor open_attribute(const std::filesystem::path& path) {
    return Descriptor(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
}

std::string text_in(const Descriptor& attribute) {
    std::array<char, 32> text{};
    const ssize_t count = attribute ? ::pread(attribute.get(), text.data(), text.size(), 0) : 0;
    return std::string(trim({text.data(), static_cast<std::size_t>(std::max<ssize_t>(count, 0))}));
}

std::optional<double> scaled(const Descriptor& attribute, double per_unit) {
    const auto number = parse_integer(text_in(attribute));
    return number ? std::optional(static_cast<double>(*number) / per_unit) : std::nullopt;
}

std::vector<Placed> known_among(const std::vector<std::pair<int, Descriptor>>& attributes, double per_unit) {
    std::vector<Placed> readings;
    for (const auto& [place, attribute] : attributes) {
        if (const auto value = scaled(attribute, per_unit)) {
            readings.push_back({place, *value});
        }
    }
    return readings;
}

} // namespace

Moment Moment::now() {
    timespec wall{};
    ::clock_gettime(CLOCK_REALTIME, &wall);
    const auto utc_s = static_cast<double>(wall.tv_sec);
    return {boot_time_s(), utc_s >= first_believable_utc_s ? std::optional(utc_s) : std::nullopt};
}

std::string Moment::utc() const {
    const auto seconds = static_cast<std::time_t>(utc_s.value_or(0));
    std::tm parts{};
    std::array<char, 32> text{};
    if (utc_s && ::gmtime_r(&seconds, &parts) != nullptr) {
        std::strftime(text.data(), text.size(), utc_format, &parts);
    }
    return text.data();
}

std::optional<double> parse_utc(const std::string& utc) {
    std::tm parts{};
    if (::strptime(utc.c_str(), utc_format, &parts) == nullptr) {
        return std::nullopt;
    }
    return static_cast<double>(::timegm(&parts));
}

std::optional<Placed> lowest_of(const std::vector<Placed>& readings) {
    return readings.empty() ? std::nullopt : std::optional(std::ranges::min(readings, {}, &Placed::value));
}

std::optional<Placed> highest_of(const std::vector<Placed>& readings) {
    return readings.empty() ? std::nullopt : std::optional(std::ranges::max(readings, {}, &Placed::value));
}

std::optional<double> value_of(const std::optional<Placed>& reading) {
    return reading ? std::optional(reading->value) : std::nullopt;
}

Observer::Observer(const Pack& pack) {
    const auto supply = pack.supply_folder();
    const auto iio = pack.iio_folder();
    status_ = open_attribute(supply / "status");
    voltage_ = open_attribute(supply / "voltage_now");
    current_ = open_attribute(supply / "current_now");
    capacity_ = open_attribute(supply / "capacity");
    time_to_empty_ = open_attribute(supply / "time_to_empty_avg");
    throughput_ = {open_attribute(iio / "charge_in_microamp_hours"),
                   open_attribute(iio / "charge_out_microamp_hours"),
                   open_attribute(iio / "energy_in_microwatt_hours"),
                   open_attribute(iio / "energy_out_microwatt_hours")};
    for (const Channel& cell : pack.cells()) {
        const int n = cell.number();
        cells_.emplace_back(n, open_attribute(iio / fmt::format("in_voltage{}-voltage{}_raw", n, n - 1)));
    }
    for (const Channel& sensor : pack.temperatures()) {
        const int n = sensor.number();
        temperatures_.emplace_back(n, open_attribute(iio / fmt::format("in_temp{}_raw", n)));
    }
}

Observation Observer::observe(const Moment& moment) const {
    Observation seen{.moment = moment,
                     .voltage_v = scaled(voltage_, 1e6),
                     .current_a = scaled(current_, 1e6),
                     .capacity_percent = scaled(capacity_, 1),
                     .time_to_empty_s = scaled(time_to_empty_, 1),
                     .cells_v = known_among(cells_, 1e6),
                     .temperatures_c = known_among(temperatures_, 1e3)};
    if (const std::string status = text_in(status_); !status.empty()) {
        seen.status = status;
    }
    std::array<double, 4> counters{};
    for (std::size_t i = 0; i < counters.size(); ++i) {
        const auto counter = scaled(throughput_[i], 1e6);
        if (!counter) {
            return seen;
        }
        counters[i] = *counter;
    }
    seen.throughput = {counters[0], counters[1], counters[2], counters[3]};
    return seen;
}

std::string inode_of(const Pack& pack) {
    struct stat device {};
    return ::stat(pack.iio_folder().c_str(), &device) == 0 ? std::to_string(device.st_ino) : "";
}

std::string binding_of(const Pack& pack) {
    return read_attribute("/proc/sys/kernel/random/boot_id").value_or("") + '/' + inode_of(pack);
}

} // namespace bms::history
