// SPDX-License-Identifier: GPL-2.0-only
// The picture of a history, as SVG.
#include "text/escape.hpp"

#include <bms/history.hpp>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>

namespace bms {
namespace {

constexpr int chart_width = 480;
constexpr int chart_height = 200;
constexpr int chart_left = 64;
constexpr int chart_top = 34;
constexpr int inner_width = chart_width - chart_left - 24;
constexpr int inner_height = chart_height - chart_top - 30;
constexpr int heading_height = 30;
constexpr std::size_t charts_in_row = 2;

struct ChartPoint {
    double x = 0;
    double y = 0;
};

struct Chart {
    std::string title;
    std::string x_first;
    std::string x_last;
    double x_end = 1;
    /// The first is blue and the second grey.
    std::vector<std::vector<ChartPoint>> lines;
};

std::string draw_line(const std::vector<ChartPoint>& line, std::string_view style, double x_end, double low,
                      double high) {
    std::string points;
    ChartPoint last;
    for (const ChartPoint& point : line) {
        last = {inner_width * point.x / x_end, inner_height * (high - point.y) / (high - low)};
        points += fmt::format("{:.1f},{:.1f} ", last.x, last.y);
    }
    return line.empty() ? ""
                        : fmt::format("<polyline class=\"{0}\" points=\"{1}\"/>"
                                      "<circle class=\"{0}\" cx=\"{2:.1f}\" cy=\"{3:.1f}\" r=\"2\"/>\n",
                                      style, points, last.x, last.y);
}

std::string draw_chart(const Chart& chart, std::size_t position) {
    std::string svg = fmt::format(
        "<g transform=\"translate({},{})\">\n<text y=\"-12\" class=\"title\">{}</text>\n",
        position % charts_in_row * chart_width + chart_left,
        position / charts_in_row * chart_height + chart_top + heading_height, xml_text(chart.title));
    double low = HUGE_VAL;
    double high = -HUGE_VAL;
    for (const auto& line : chart.lines) {
        for (const ChartPoint& point : line) {
            low = std::min(low, point.y);
            high = std::max(high, point.y);
        }
    }
    if (low > high) {
        return svg + "<text y=\"10\">not known yet</text>\n</g>\n";
    }

    // Steps of 1, 2 or 5 times a power of ten, and at least one of them.
    const double rough = std::max({high - low, std::abs(high) / 50, 0.004}) / 4;
    const double power = std::pow(10, std::floor(std::log10(rough)));
    const double step = power * (rough <= power ? 1 : rough <= 2 * power ? 2 : rough <= 5 * power ? 5 : 10);
    low = step * std::floor(low / step);
    const int steps = std::max(static_cast<int>(std::ceil((high - low) / step)), 1);
    for (int i = 0; i <= steps; ++i) {
        svg +=
            fmt::format("<path d=\"M0 {0}H{1}\"/><text x=\"-6\" y=\"{0}\" dy=\"4\" text-anchor=\"end\">{2:g}"
                        "</text>\n",
                        inner_height * (steps - i) / steps, inner_width, low + i * step);
    }
    svg += fmt::format("<text y=\"{0}\">{1}</text><text x=\"{2}\" y=\"{0}\" text-anchor=\"end\">{3}</text>\n",
                       inner_height + 16, xml_text(chart.x_first), inner_width, xml_text(chart.x_last));
    for (std::size_t i = chart.lines.size(); i-- > 0;) {
        svg += draw_line(chart.lines[i], i == 0 ? "first" : "second", chart.x_end, low, low + steps * step);
    }
    return svg + "</g>\n";
}

using DayValue = std::function<std::optional<double>(const HistoryTotals&)>;

Chart chart_of_days(const History& history, const std::string& title, const std::vector<DayValue>& values) {
    const std::size_t count = history.days.size();
    Chart chart{title, (count != 0 ? history.days.front().utc : history.in_service_utc).substr(0, 10), "now",
                static_cast<double>(std::max<std::size_t>(count, 1))};
    for (const DayValue& value_in : values) {
        auto& line = chart.lines.emplace_back();
        for (std::size_t i = 0; i <= count; ++i) {
            if (const auto value = value_in(i < count ? history.days[i].totals : history.totals)) {
                line.push_back({i < count ? static_cast<double>(i) : chart.x_end, *value});
            }
        }
    }
    return chart;
}

Chart chart_of_readings(const HistoryEvent& event, const std::string& title,
                        const std::vector<std::optional<double> HistoryReading::*>& members) {
    const double span_s = std::max(event.readings.front().age_s, 1.0);
    Chart chart{title, fmt::format("{:.0f} s before", span_s), describe(event).substr(0, 56), span_s};
    for (const auto member : members) {
        auto& line = chart.lines.emplace_back();
        for (const HistoryReading& reading : event.readings) {
            if (reading.*member) {
                line.push_back({span_s - reading.age_s, *(reading.*member)});
            }
        }
    }
    return chart;
}

std::optional<double> trip_count(const HistoryTotals& totals) {
    double sum = 0;
    for (const auto& [name, count] : totals.trips) {
        sum += static_cast<double>(count);
    }
    return sum;
}

std::vector<Chart> charts_of(const History& history) {
    using Totals = HistoryTotals;
    const auto milliohms = [](const Totals& totals) {
        return totals.resistance_ohm ? std::optional(*totals.resistance_ohm * 1000) : std::nullopt;
    };
    std::vector<Chart> charts{
        chart_of_days(history, "State of health, %", {&Totals::state_of_health_percent}),
        chart_of_days(history, "Resistance, mOhm", {milliohms}),
        chart_of_days(history, "Charge out (blue) and in (grey), Ah",
                      {&Totals::charge_out_ah, &Totals::charge_in_ah}),
        chart_of_days(history, "Self-discharge in 30 days, %", {&Totals::self_discharge_percent}),
        chart_of_days(
            history, "Trips (blue) and deep discharges (grey)",
            {trip_count, [](const Totals& totals) { return static_cast<double>(totals.deep_discharges); }}),
        chart_of_days(history, "Hours below 0 C (blue) and above 45 C (grey)",
                      {[](const Totals& totals) { return totals.cold_s / 3600; },
                       [](const Totals& totals) { return totals.hot_s / 3600; }}),
    };
    const auto trip =
        std::find_if(history.events.rbegin(), history.events.rend(), [](const HistoryEvent& event) {
            return event.event == "trip" && !event.readings.empty();
        });
    if (trip != history.events.rend()) {
        charts.push_back(
            chart_of_readings(*trip, "The last trip: lowest (blue) and highest cell (grey), V",
                              {&HistoryReading::lowest_cell_v, &HistoryReading::highest_cell_v}));
        charts.push_back(chart_of_readings(*trip, "The last trip: current, A", {&HistoryReading::current_a}));
    }
    return charts;
}

} // namespace

std::string history_svg(const History& history) {
    const auto charts = charts_of(history);
    std::string svg = fmt::format(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{0}\" height=\"{1}\" viewBox=\"0 0 {0} {1}\">\n"
        "<style>text{{font:11px sans-serif;fill:#333}}.title{{font-weight:bold}}.heading{{font-size:16px}}"
        "path{{stroke:#e4e4e4}}polyline,circle{{fill:none;stroke-width:1.5;stroke-linejoin:round}}"
        ".first{{stroke:#0b62c4}}.second{{stroke:#999}}</style>\n"
        "<rect width=\"{0}\" height=\"{1}\" fill=\"#fff\"/>\n"
        "<text x=\"{2}\" y=\"24\" class=\"heading\">History of {3}</text>\n",
        charts_in_row * chart_width, charts.size() / charts_in_row * chart_height + heading_height,
        chart_left, xml_text(history.label));
    for (std::size_t i = 0; i < charts.size(); ++i) {
        svg += draw_chart(charts[i], i);
    }
    return svg + "</svg>\n";
}

} // namespace bms
