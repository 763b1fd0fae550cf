// SPDX-License-Identifier: GPL-2.0-only
#include "pack/scan_stream.hpp"

#include "os/clock.hpp"
#include "os/descriptor.hpp"

#include <fcntl.h>
#include <iio.h>

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <iterator>
#include <limits>

namespace bms {
namespace {

constexpr std::int32_t unknown_raw = std::numeric_limits<std::int32_t>::min();
constexpr unsigned queued_scans = 256;
/// iiod waits half of this, which is still two of the slowest polls.
constexpr unsigned timeout_ms = 4000;

template <typename Value>
Value read_from(iio_buffer* buffer, const iio_channel* channel) {
    Value value{};
    if (iio_channel_get_data_format(channel)->length != 8 * sizeof value ||
        iio_channel_read(channel, buffer, &value, sizeof value) != sizeof value) {
        throw Error(
            "the driver's samples have a format that this program does not know. Update both together.");
    }
    return value;
}

/// How long a scan has waited in the queue. Its stamp is wall-clock time, which can jump.
double age_s(std::int64_t stamp_ns) {
    const std::chrono::duration<double> age =
        std::chrono::system_clock::now().time_since_epoch() - std::chrono::nanoseconds(stamp_ns);
    return age.count() > 0 && age.count() < queued_scans ? age.count() : 0;
}

/// libiio 0.x prints a warning for every buffer that is not a DMA one, and has no way to turn that off.
iio_buffer* create_buffer_quietly(iio_device* device) {
    const Descriptor saved(::fcntl(STDERR_FILENO, F_DUPFD_CLOEXEC, 0));
    const Descriptor sink(::open("/dev/null", O_WRONLY | O_CLOEXEC));
    const bool muted = saved && sink && ::dup2(sink.get(), STDERR_FILENO) >= 0;
    iio_buffer* buffer = iio_device_create_buffer(device, 1, false);
    if (muted) {
        ::dup2(saved.get(), STDERR_FILENO);
    }
    return buffer;
}

} // namespace

ScanStream::ScanStream(Pack pack, std::vector<Channel> channels)
    : pack_(std::move(pack)), channels_(std::move(channels)),
      timestamp_(iio_device_find_channel(pack_.handle(), "timestamp", false)),
      buffer_(nullptr, iio_buffer_destroy),
      period_s_(1 / std::clamp(number_in(pack_.attribute("sampling_frequency")).value_or(1), 1.0, 10.0)),
      last_time_s_(boot_time_s()) {
    std::ranges::transform(channels_, std::back_inserter(conversions_), conversion_of);
    open_buffer();
}

void ScanStream::open_buffer() {
    iio_device* device = pack_.handle();
    // libiio stops the buffer before it learns that another program has it.
    if (!pack_.is_remote() &&
        !Descriptor(::open(("/dev" / pack_.iio_folder().filename()).c_str(), O_RDWR | O_CLOEXEC))) {
        return;
    }
    for (unsigned i = 0; i < iio_device_get_channels_count(device); ++i) {
        iio_channel_disable(iio_device_get_channel(device, i));
    }
    for (const auto& channel : channels_) {
        iio_channel_enable(channel.handle());
    }
    if (timestamp_ != nullptr) {
        iio_channel_enable(timestamp_);
    }
    iio_context_set_timeout(const_cast<iio_context*>(iio_device_get_context(device)), timeout_ms);
    iio_device_set_kernel_buffers_count(device, queued_scans);
    buffer_.reset(create_buffer_quietly(device));
}

Scan ScanStream::next() {
    auto scan = buffer_ ? next_scan() : std::nullopt;
    if (!scan) {
        buffer_.reset();
        scan = next_reading();
        if (std::ranges::any_of(scan->values, [](const auto& value) { return value.has_value(); })) {
            open_buffer();
        }
    }
    constexpr double shortest_step_s = 0.002;
    scan->time_s = last_time_s_ = std::max(scan->time_s, last_time_s_ + shortest_step_s);
    return *scan;
}

std::optional<Scan> ScanStream::next_scan() {
    if (iio_buffer_refill(buffer_.get()) <= 0) {
        return std::nullopt;
    }
    Scan scan{.time_s = boot_time_s()};
    if (timestamp_ != nullptr && !pack_.is_remote()) {
        scan.time_s -= age_s(read_from<std::int64_t>(buffer_.get(), timestamp_));
    }
    for (std::size_t i = 0; i < channels_.size(); ++i) {
        const auto raw = read_from<std::int32_t>(buffer_.get(), channels_[i].handle());
        scan.values.push_back(raw == unknown_raw ? std::nullopt : std::optional(conversions_[i](raw)));
    }
    return scan;
}

Scan ScanStream::next_reading() {
    sleep_s(last_time_s_ + period_s_ - boot_time_s());
    require_present(pack_);
    Scan scan{.time_s = boot_time_s()};
    for (std::size_t i = 0; i < channels_.size(); ++i) {
        const auto raw = number_in(channels_[i].attribute("raw"));
        scan.values.push_back(raw ? std::optional(conversions_[i](*raw)) : std::nullopt);
    }
    return scan;
}

} // namespace bms
