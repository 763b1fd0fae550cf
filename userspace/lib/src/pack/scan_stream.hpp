// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "pack/iio.hpp"

struct iio_buffer;

namespace bms {

struct Scan {
    double time_s = 0; ///< of boot_time_s()
    std::vector<std::optional<double>> values;
};

/// A pack's samples, one for each poll of the driver. They come from the IIO buffer. That admits only one
/// program and only root, so failing that they are read from the attributes at the same rate.
class ScanStream {
public:
    ScanStream(Pack pack, std::vector<Channel> channels);

    double period_s() const { return period_s_; }
    /// Waits for the values of the channels. While the chip is silent they are unknown.
    Scan next();

private:
    void open_buffer();
    std::optional<Scan> next_scan();
    Scan next_reading();

    Pack pack_;
    std::vector<Channel> channels_;
    std::vector<Conversion> conversions_;
    iio_channel* timestamp_;
    std::unique_ptr<iio_buffer, void (*)(iio_buffer*)> buffer_;
    double period_s_;
    double last_time_s_;
};

} // namespace bms
