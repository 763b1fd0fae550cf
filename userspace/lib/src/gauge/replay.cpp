// SPDX-License-Identifier: GPL-2.0-only
#include "gauge/replay.hpp"

#include "gauge/meter.hpp"

#include <array>
#include <charconv>
#include <string>

namespace bms::gauge {
namespace {

constexpr std::size_t piece_bytes = std::size_t{64} * 1024;
/// A current below this, in capacities an hour, is rest.
constexpr double rest_c_rate = 0.01;

/// `count` thousandths, without the zeros at the end. A general formatter would be most of a replay's time.
void append_thousandths(std::string& text, long long count, char separator) {
    std::array<char, 32> digits{};
    char* end = digits.data();
    if (count < 0) {
        *end++ = '-';
        count = -count;
    }
    end = std::to_chars(end, digits.data() + digits.size(), count / 1000).ptr;
    if (long long fraction = count % 1000; fraction != 0) {
        *end++ = '.';
        for (; fraction != 0; fraction = fraction % 100 * 10) {
            *end++ = static_cast<char>('0' + fraction / 100);
        }
    }
    *end++ = separator;
    text.append(digits.data(), static_cast<std::size_t>(end - digits.data()));
}

void append_report(std::string& text, const bms_gauge_report& report) {
    append_thousandths(text, (report.soc_ppm + 5) / 10, ',');
    append_thousandths(text, report.capacity_percent * 1000LL, ',');
    append_thousandths(text, report.error_margin_percent * 1000LL, '\n');
}

bms_meter_config config_of(const ReplayOptions& options) {
    return {.capacity_uah = to_sample(options.capacity_ah, 1e6),
            .min_cell_uv = to_sample(options.empty_v.value_or(NAN), 1e6),
            .max_cell_uv = to_sample(options.full_v.value_or(NAN), 1e6),
            .taper_ua = BMS_METER_UNKNOWN};
}

} // namespace

void replay(Recording& recording, const bms_model& model, const ReplayOptions& options,
            const std::function<void(std::string_view)>& write) {
    std::string text = "time_s,soc_percent,capacity_percent,error_margin_percent\n";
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
        append_thousandths(text, time_ms, ',');
        if (std::isnan(row->voltage_v())) {
            after_gap = true;
            text += ",,\n";
        } else {
            std::ranges::transform(row->cell_v, cell_uv.begin(), [](double v) { return to_sample(v, 1e6); });
            const long long elapsed_ms = std::min<long long>(time_ms - last_ms.value_or(time_ms), U32_MAX);
            const int direction = row->current_a > 0 ? 1 : -1;
            append_report(text, meter.update({.elapsed_ms = static_cast<u32>(elapsed_ms),
                                              .after_gap = after_gap,
                                              .cell_uv = cell_uv.data(),
                                              .current_ua = to_sample(row->current_a, 1e6),
                                              .temp_mc = to_sample(row->temp_c, 1e3),
                                              .direction = std::abs(row->current_a) > rest_a ? direction : 0,
                                              .overvoltage_uv = BMS_METER_UNKNOWN,
                                              .undervoltage_uv = BMS_METER_UNKNOWN}));
            last_ms = time_ms;
            after_gap = false;
        }
        if (text.size() >= piece_bytes) {
            write(text);
            text.clear();
        }
    }
    write(text);
}

} // namespace bms::gauge
