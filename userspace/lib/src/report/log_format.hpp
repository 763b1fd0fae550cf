// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "pack/sample_stream.hpp"

namespace bms {

/// The rows of a recording, as CSV that `gauge fit` reads or as JSON Lines.
class LogFormat {
public:
    explicit LogFormat(const Pack& pack);

    /// What each sample must hold, in this order.
    const std::vector<Channel>& channels() const { return channels_; }

    std::string csv_header() const;
    std::string csv_row(const Sample& sample, double time_s) const;
    std::string json_row(const Sample& sample, double time_s) const;

private:
    struct Row;
    Row row_of(const Sample& sample) const;

    Pack pack_;
    std::vector<Channel> channels_;
};

} // namespace bms
