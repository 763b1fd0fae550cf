// SPDX-License-Identifier: GPL-2.0-only
// The picture of a fit, as SVG.
#include "gauge/fit.hpp"

#include "text/escape.hpp"

#include <fmt/format.h>

#include <filesystem>

namespace bms::gauge {
namespace {

constexpr int panel_width = 480;
constexpr int panel_height = 230;
constexpr std::size_t panels_in_row = 2;
constexpr int left = 56;
constexpr int top = 34;
constexpr int plot_width = panel_width - left - 20;
constexpr int plot_height = panel_height - top - 40;

struct Curve {
    std::string_view style;
    std::vector<double> volts;
};

struct Panel {
    std::string title;
    std::string_view x_label;
    std::vector<double> x;
    std::vector<Curve> curves;
};

/// 1, 2 or 5 times a power of ten, for about five ticks.
double tick_step(const Span& span) {
    const double rough = (span.high - span.low) / 6;
    const double power = std::pow(10, std::floor(std::log10(rough)));
    for (const double factor : {1, 2, 5}) {
        if (factor * power >= rough) {
            return factor * power;
        }
    }
    return 10 * power;
}

std::vector<double> ticks(const Span& span) {
    const double step = tick_step(span);
    std::vector<double> values;
    for (auto i = std::llround(std::ceil(span.low / step)); static_cast<double>(i) * step <= span.high; ++i) {
        values.push_back(static_cast<double>(i) * step);
    }
    return values;
}

double share(const Span& span, double value) {
    return (value - span.low) / (span.high - span.low);
}

/// Of the points in one column of pixels, only the lowest and the highest.
std::string polyline(const Panel& panel, const Curve& curve, const Span& x, const Span& y) {
    std::string points;
    for (std::size_t first = 0, end = 0; first < panel.x.size(); first = end) {
        const auto column = [&](std::size_t i) { return std::lround(plot_width * share(x, panel.x[i])); };
        while (end < panel.x.size() && column(end) == column(first)) {
            ++end;
        }
        const auto [low, high] = std::minmax_element(curve.volts.data() + first, curve.volts.data() + end);
        for (const double* volts = std::min(low, high);; volts = std::max(low, high)) {
            points += fmt::format("{},{:.1f} ", column(first), plot_height * (1 - share(y, *volts)));
            if (volts == std::max(low, high)) {
                break;
            }
        }
    }
    return fmt::format("<polyline class=\"{}\" points=\"{}\"/>\n", curve.style, points);
}

std::string draw(const Panel& panel, std::size_t position) {
    constexpr double margin_v = 0.02;
    const Span x{0, panel.x.back()};
    Span y;
    for (const Curve& curve : panel.curves) {
        for (const double volts : curve.volts) {
            y.cover(volts - margin_v);
            y.cover(volts + margin_v);
        }
    }

    std::string svg =
        fmt::format("<g transform=\"translate({},{})\">\n<text y=\"-10\" class=\"title\">{}</text>\n",
                    position % panels_in_row * panel_width + left,
                    position / panels_in_row * panel_height + top, xml_text(panel.title));
    for (const double value : ticks(x)) {
        svg += fmt::format("<path d=\"M{0:.1f} 0V{1}\"/><text x=\"{0:.1f}\" y=\"{2}\" text-anchor=\"middle\">"
                           "{3:g}</text>\n",
                           plot_width * share(x, value), plot_height, plot_height + 14, value);
    }
    for (const double value : ticks(y)) {
        svg += fmt::format(
            "<path d=\"M0 {0:.1f}H{1}\"/><text x=\"-6\" y=\"{0:.1f}\" dy=\"4\" text-anchor=\"end\">"
            "{2:g} V</text>\n",
            plot_height * (1 - share(y, value)), plot_width, value);
    }
    svg += fmt::format("<text x=\"{}\" y=\"{}\" text-anchor=\"middle\">{}</text>\n", plot_width / 2,
                       plot_height + 28, panel.x_label);
    for (const Curve& curve : panel.curves) {
        svg += polyline(panel, curve, x, y);
    }
    return svg + "</g>\n";
}

Panel rest_panel(const bms_model& model) {
    Panel panel{
        "At rest and 25 C, after a charge and after a discharge", "charge, %", {}, {{"model"}, {"model"}}};
    for (int percent = 0; percent <= 100; ++percent) {
        panel.x.push_back(percent);
        // A charge from empty takes 10 points to carry the hysteresis across.
        const s64 charged = std::min<s64>(Q(percent) / 5 - Q_ONE, Q_ONE);
        for (std::size_t side = 0; side < panel.curves.size(); ++side) {
            std::array<s64, BMS_TERM_COUNT> terms{};
            bms_load_steady_terms(0, side == 0 ? charged : -Q_ONE, terms.data());
            const s64 voltage = bms_model_voltage(&model, Q(percent), BMS_ROOM_TEMP, terms.data());
            panel.curves[side].volts.push_back(to_real(voltage) / 1000);
        }
    }
    return panel;
}

Panel trace_panel(const Trace& trace, const TraceFit& fit) {
    Panel panel{fmt::format("{}: {:.1f} mV RMS", std::filesystem::path(trace.name).filename().string(),
                            fit.rms_error_mv),
                "hours (grey: measured, blue: model)",
                {},
                {{"measured"}, {"model"}}};
    for (std::size_t i = 0; i < trace.points.size(); ++i) {
        panel.x.push_back(trace.points[i].time_s / 3600);
        panel.curves[0].volts.push_back(trace.points[i].voltage_mv / 1000);
        panel.curves[1].volts.push_back(fit.model_mv[i] / 1000);
    }
    return panel;
}

} // namespace

std::string draw_fit(const std::vector<Trace>& traces, const Fit& fit) {
    std::string svg = fmt::format(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{0}\" height=\"{1}\" viewBox=\"0 0 {0} {1}\">\n"
        "<style>text{{font:11px sans-serif;fill:#333}}.title{{font-weight:bold}}path{{stroke:#e4e4e4}}"
        "polyline{{fill:none;stroke-linejoin:round}}.measured{{stroke:#aaa;stroke-width:2.5}}"
        ".model{{stroke:#0b62c4}}</style>\n<rect width=\"{0}\" height=\"{1}\" fill=\"#fff\"/>\n",
        panels_in_row * panel_width, (traces.size() / panels_in_row + 1) * panel_height);
    svg += draw(rest_panel(fit.model), 0);
    for (std::size_t i = 0; i < traces.size(); ++i) {
        svg += draw(trace_panel(traces[i], fit.traces[i]), i + 1);
    }
    return svg + "</svg>\n";
}

} // namespace bms::gauge
