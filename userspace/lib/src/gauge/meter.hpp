// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "gauge/kernel_gauge.hpp"

#include <vector>

namespace bms::gauge {

/// Owns what the kernel's gauge points to.
class Meter {
public:
    Meter(const bms_model& model, const bms_meter_config& config, std::size_t cell_count)
        : model_(model), cells_(cell_count) {
        bms_meter_init(&meter_, &config, &model_, cells_.data(), static_cast<unsigned>(cell_count));
    }
    Meter(const Meter&) = delete;
    Meter& operator=(const Meter&) = delete;

    bms_gauge_report update(const bms_gauge_input& input) {
        bms_meter_update(&meter_, &input);
        return report();
    }

    bms_gauge_report report() const {
        bms_gauge_report report{};
        bms_meter_report(&meter_, &report);
        return report;
    }

    bms_meter* get() { return &meter_; }

private:
    bms_model model_;
    std::vector<bms_cell> cells_;
    bms_meter meter_{};
};

} // namespace bms::gauge
