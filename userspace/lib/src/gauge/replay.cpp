// SPDX-License-Identifier: GPL-2.0-only
#include "gauge/replay.hpp"

#include "gauge/meter.hpp"

#include <fmt/format.h>

#include <string>

namespace bms::gauge {
namespace {

constexpr std::size_t piece_bytes = std::size_t{64} * 1024;
/// A current below this, in capacities an hour, is rest.
constexpr double rest_c_rate = 0.01;

bms_meter_config config_of(const ReplayOptions& options) {
    return {.capacity_uah = to_sample(options.capacity_ah, 1e6),
            .min_cell_uv = to_sample(options.empty_v.value_or(NAN), 1e6),
            .max_cell_uv = to_sample(options.full_v.value_or(NAN), 1e6),
            .taper_ua = BMS_METER_UNKNOWN};
}

} // namespace

void replay_each(Recording& recording, const bms_model& model, const ReplayOptions& options,
                 const std::function<void(const ReplayRow&)>& take) {
    const Row* row = recording.next();
    std::vector<s32> cell_uv(row->cell_v.size());
    Meter meter(model, config_of(options), cell_uv.size());
    if (options.initial_soc_percent) {
        bms_meter_tell(meter.get(), to_fixed(*options.initial_soc_percent));
    }

    const double rest_a = rest_c_rate * options.capacity_ah;
    std::optional<long long> last_ms;
    bool after_gap = false;
    for (; row != nullptr; row = recording.next()) {
        const long long time_ms = std::llround(row->time_s * 1000);
        const double time_s = static_cast<double>(time_ms) / 1000;
        if (std::isnan(row->voltage_v())) {
            after_gap = true;
            take({time_s});
        } else {
            std::ranges::transform(row->cell_v, cell_uv.begin(), [](double v) { return to_sample(v, 1e6); });
            const long long elapsed_ms = std::min<long long>(time_ms - last_ms.value_or(time_ms), U32_MAX);
            const int direction = row->current_a > 0 ? 1 : -1;
            const bms_gauge_report report =
                meter.update({.elapsed_ms = static_cast<u32>(elapsed_ms),
                              .after_gap = after_gap,
                              .cell_uv = cell_uv.data(),
                              .current_ua = to_sample(row->current_a, 1e6),
                              .temp_mc = to_sample(row->temp_c, 1e3),
                              .direction = std::abs(row->current_a) > rest_a ? direction : 0,
                              .overvoltage_uv = BMS_METER_UNKNOWN,
                              .undervoltage_uv = BMS_METER_UNKNOWN});
            const int soc_thousandths = (report.soc_ppm + 5) / 10;
            take({time_s, soc_thousandths / 1000.0, report.capacity_percent, report.error_margin_percent});
            last_ms = time_ms;
            after_gap = false;
        }
    }
}

void replay(Recording& recording, const bms_model& model, const ReplayOptions& options,
            const std::function<void(std::string_view)>& write) {
    std::string text = "time_s,soc_percent,capacity_percent,error_margin_percent\n";
    replay_each(recording, model, options, [&](const ReplayRow& row) {
        text += row.soc_percent ? fmt::format("{},{},{},{}\n", row.time_s, *row.soc_percent,
                                              *row.capacity_percent, *row.error_margin_percent)
                                : fmt::format("{},,,\n", row.time_s);
        if (text.size() >= piece_bytes) {
            write(text);
            text.clear();
        }
    });
    write(text);
}

} // namespace bms::gauge
