// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/limits.hpp>
#include <bms/pack.hpp>

#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace bms {

/// The calibrated readings of one poll of the driver. An empty optional is a value that is unknown.
struct Sample {
    double time_s = 0; ///< since this computer booted, suspends included; it always rises
    std::optional<double> voltage_v;
    std::optional<double> current_a; ///< positive while charging
    std::optional<double> hottest_c;
    std::vector<std::optional<double>> cells_v;        ///< as in Pack::cells()
    std::vector<std::optional<double>> temperatures_c; ///< as in Pack::temperatures()
    Limits limits;                                     ///< as of when the sample was fetched
};

/// A pack's samples, one for each poll of the driver. They come from the IIO buffer. That admits only one
/// program and only root, so failing that they are read from the attributes at the same rate.
class SampleStream {
public:
    /// Throws for a pack that measures nothing.
    explicit SampleStream(Pack pack);
    SampleStream(SampleStream&&) noexcept;
    SampleStream& operator=(SampleStream&&) noexcept;
    ~SampleStream();

    /// Waits for the next sample. While the chip is silent, samples still come, with every value unknown.
    Sample next();

private:
    struct Source;
    std::unique_ptr<Source> source_;
};

/// The lines of a recording that fit_cell_model() and replay_rows() read, without their endings.
std::string csv_header(const Pack& pack);
std::string csv_row(const Sample& sample);

} // namespace bms
