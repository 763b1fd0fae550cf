// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "gauge/columns.hpp"
#include "text/text_file.hpp"

#include <deque>

namespace bms::gauge {

using Fields = std::vector<std::string_view>;

/// The table in a recording's text: its headings and its rows, without what surrounds and interrupts them.
class Sheet {
public:
    /// Throws InputError if no row has the headings of a recording.
    explicit Sheet(LineReader lines);

    const std::vector<std::string>& headings() const { return headings_; }
    const Candidates& candidates() const { return candidates_; }
    /// The first rows, each with a field for every heading, from which to tell how the file is written. Valid
    /// until next() is called.
    std::vector<Fields> opening() const;

    /// The next row, valid until the next call, or null at the end.
    Fields* next();
    /// False for a row that ends with the file.
    bool row_has_ending() const { return current_.has_ending; }
    std::size_t line_number() const { return current_.number; }
    const std::string& name() const { return lines_.name(); }

private:
    struct Line {
        std::string text;
        std::size_t number = 0;
        bool has_ending = true;
    };

    void find_headings();
    bool take_headings(std::string_view line);
    bool take_units();
    bool has_numbers() const;
    void read_ahead();
    bool is_row(const Fields& fields) const;

    LineReader lines_;
    char delimiter_ = ',';
    std::vector<std::string> headings_;
    Candidates candidates_;
    std::string complaint_;
    std::size_t fewest_missing_ = Candidates{}.missing().size();
    std::size_t indent_ = 0; // the empty fields before a row that is nested below those of cycles and steps
    std::deque<Line> ahead_;
    Line current_;
    Fields fields_;
};

} // namespace bms::gauge
