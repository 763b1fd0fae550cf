// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "gauge/clock.hpp"
#include "gauge/number_format.hpp"
#include "gauge/sheet.hpp"

namespace bms::gauge {

/// The time of each row. A tester writes several: that of the step starts again, and that of the wall is put
/// back in autumn. When one runs backwards, another that has kept pace with it takes over.
class Timeline {
public:
    /// Throws InputError, without a place, if it is not clear what the times count.
    Timeline(const std::vector<Column>& columns, const std::vector<Fields>& opening,
             const NumberFormat& format);

    /// In seconds. Throws InputError, without a place, for a row that has no time or an earlier one.
    double read(const Fields& row);

private:
    /// One column, followed from row to row.
    struct Source {
        Column column;
        bool has_timestamps = false;
        bool has_dates = false;
        double origin = 0;          ///< is taken off a number before it is scaled
        std::optional<Column> days; ///< the serial dates, if this column is the fraction of each
        double last_day = 0;
        Clock clock;
        std::optional<double> last_s;
        double step_s = 0;
        double elapsed_s = 0;
        std::string failure; ///< empty while it is of use

        void advance(const Fields& row, const NumberFormat& format);
        bool keeps_pace_with(const Source& other, double slack_s) const;
    };

    static Source source_of(const Column& column, const std::vector<Fields>& opening,
                            const NumberFormat& format);

    NumberFormat format_;
    std::vector<Source> sources_; // the first is the one in use
    double offset_s_ = 0;
};

} // namespace bms::gauge
