// SPDX-License-Identifier: GPL-2.0-only
#include "cell_view.hpp"

#include "values.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

namespace bms::cli {
namespace {

struct CellPicture {
    std::string voltage; ///< five characters
    std::optional<double> level;
    Style style = Style::good;
    std::string words;
    char mark = ' ';
};

/// The voltages at the two ends of a bar. Cells differ by millivolts, so the bars zoom in on them.
struct Scale {
    double empty_v;
    double full_v;

    explicit Scale(const CellExtremes& extremes) {
        constexpr double step_v = 0.05;
        constexpr double margin_v = 0.015;
        empty_v = std::floor((extremes.lowest_v - margin_v - extremes.spread_v() / 10) / step_v) * step_v;
        full_v = std::max(std::ceil((extremes.highest_v + margin_v) / step_v) * step_v, empty_v + 2 * step_v);
    }
};

CellPicture picture_of(const Status& status, int number, const CellExtremes& extremes) {
    const CellStatus& cell = status.cells[static_cast<std::size_t>(number - 1)];
    CellPicture picture{.voltage = "    ?"};
    const auto note = [&](std::string_view word, char mark, Style style) {
        picture.words.append(picture.words.empty() ? "" : " ").append(styled(style, word));
        if (picture.mark == ' ') {
            picture.mark = mark;
            picture.style = style;
        }
    };
    if (cell.voltage_v) {
        const Scale scale(extremes);
        picture.voltage = fmt::format("{:.3f}", *cell.voltage_v).substr(0, 5);
        picture.level = (*cell.voltage_v - scale.empty_v) / (scale.full_v - scale.empty_v);
    }
    if (std::ranges::any_of(status.faults, [&](const Fault& fault) {
            return std::ranges::count(fault.cells, number) != 0;
        })) {
        note("FAULT", '!', Style::bad);
    } else if (extremes.lowest != extremes.highest && number == extremes.lowest) {
        note("lowest", 'v', Style::warning);
    } else if (extremes.lowest != extremes.highest && number == extremes.highest) {
        note("highest", '^', Style::warning);
    }
    if (cell.balancing) {
        note("bal", 'b', Style::accent);
    }
    return picture;
}

std::string mark_of(const CellPicture& picture) {
    return picture.mark == ' ' ? " " : styled(picture.style, std::string(1, picture.mark));
}

void end_line(std::string& text) {
    text.erase(text.find_last_not_of(' ') + 1);
    text += '\n';
}

constexpr int figures_width = 14; // "  16  3.300 V "
constexpr int words_width = 12;   // " highest bal"
constexpr int mark_width = 2;
constexpr int shortest_bar = 4;
constexpr int longest_bar = 40;

bool has_room_for_words(int width) {
    return width >= figures_width + 2 * shortest_bar + words_width;
}

std::string bar_columns(const std::vector<CellPicture>& cells, int columns, const Screen& space) {
    const int count = static_cast<int>(cells.size());
    const int rows = (count + columns - 1) / columns;
    const int width = (space.columns - 1) / columns;
    const bool words = has_room_for_words(width);
    const int bar_width = std::min(width - figures_width - (words ? words_width : mark_width), longest_bar);
    std::string text;
    for (int row = 0; row < rows; ++row) {
        for (int index = row; index < count; index += rows) {
            const auto& cell = cells[static_cast<std::size_t>(index)];
            text += padded(fmt::format("{:4}  {} V {} {}", index + 1, cell.voltage,
                                       bar(cell.level.value_or(0), bar_width, cell.style, space.unicode),
                                       words ? cell.words : mark_of(cell)),
                           static_cast<std::size_t>(width));
        }
        end_line(text);
    }
    return text;
}

/// Rows of ten, or of another multiple of five, with a bar one character wide.
std::string dense_rows(const std::vector<CellPicture>& cells, const Screen& space) {
    constexpr std::array levels{"▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"};
    const auto per_row = static_cast<std::size_t>(std::clamp((space.columns - 6) / 7 / 5 * 5, 5, 20));
    std::string text;
    for (std::size_t first = 0; first < cells.size(); first += per_row) {
        text += styled(Style::dim, fmt::format("{:4} ", first + 1));
        for (std::size_t index = first; index < std::min(first + per_row, cells.size()); ++index) {
            const auto& cell = cells[index];
            text += " " + styled(cell.mark == ' ' ? Style::plain : cell.style, cell.voltage);
            const bool show_level = cell.mark == ' ' && cell.level && space.unicode;
            text += show_level ? styled(cell.style, levels.at(static_cast<std::size_t>(*cell.level * 7.99)))
                               : mark_of(cell);
        }
        end_line(text);
    }
    return text;
}

} // namespace

std::string cell_view(const Status& status, const Screen& space) {
    const auto extremes = extremes_of(status.cells);
    const int count = static_cast<int>(status.cells.size());
    std::vector<CellPicture> cells;
    for (int number = 1; number <= count; ++number) {
        cells.push_back(picture_of(status, number, extremes.value_or(CellExtremes{})));
    }

    const int rows = std::max(space.rows - 2, 1);
    const int columns = std::max((count + rows - 1) / rows, 1);
    const int width = (space.columns - 1) / columns;
    const bool has_bars = width >= figures_width + shortest_bar + mark_width;

    std::string text = styled(Style::bold, "Cells    ");
    std::string legend;
    if (extremes) {
        const Scale scale(*extremes);
        text += describe(*extremes);
        legend = has_bars || space.unicode
                     ? fmt::format("bars {:.2f} to {:.2f} V   ", scale.empty_v, scale.full_v)
                     : "";
        legend += has_room_for_words(width) ? "" : "v lowest  ^ highest  b balancing  ! fault";
    } else {
        text += "unknown";
    }
    end_line(text);
    text += has_bars ? bar_columns(cells, columns, space) : dense_rows(cells, space);
    legend.erase(legend.find_last_not_of(' ') + 1);
    text += "      " + styled(Style::dim, legend);
    end_line(text);
    return text;
}

} // namespace bms::cli
