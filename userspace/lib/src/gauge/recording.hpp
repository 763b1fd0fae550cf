// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "gauge/layout.hpp"
#include "gauge/timeline.hpp"

#include <cmath>
#include <string>
#include <vector>

namespace bms::gauge {

/// Means over the interval that ends at `time_s`. An unknown value is NaN.
struct Row {
    double time_s = 0;
    std::vector<double> cell_v;
    double current_a = 0; ///< positive while charging
    double temp_c = 0;
    double charge_ah = 0;

    /// The mean of the cells.
    double voltage_v() const;
};

/// Tells from the voltage's response whether a recording counts discharge as positive.
class SignCheck {
public:
    explicit SignCheck(double capacity_ah) : capacity_ah_(capacity_ah) {}

    void add(double voltage_v, double current_a);
    bool is_reversed() const;

private:
    double capacity_ah_;
    std::optional<double> last_v_;
    double last_a_ = 0;
    double agreeing_v_ = 0; // steps of the voltage that go with a step of the current
    double opposing_v_ = 0;
    double drift_v_ = 0; // under a steady current, in its direction
};

/// What a reader that keeps the whole recording takes. Of rows, it keeps one in 10 s.
struct RecordingLimits {
    std::size_t rows = 100'000'000;
    std::size_t kept_rows = 1'000'000;
};

struct RecordingOptions {
    double capacity_ah = 0;
    bool invert_current = false;
    std::optional<RecordingLimits> limits;
    /// Is told of what was left out, with the file's name. May be empty.
    std::function<void(const std::string&)> warn;
};

/// Reads a recording as testers and spreadsheets save it, in constant memory. Whatever is wrong with it
/// throws an InputError that names the file, the line and the cause.
class Recording {
public:
    Recording(LineReader lines, RecordingOptions options);

    /// The next row, valid until the next call, or null at the end.
    const Row* next();
    /// Throws if the rows so far have the current's sign reversed. next() does so now and then, and at the
    /// end.
    void check_sign() const;

    const Columns& columns() const { return layout_.columns; }
    const std::string& name() const { return sheet_.name(); }
    /// "FILE:LINE"
    std::string where() const;

private:
    bool take_row(Fields& fields);
    bool is_short(const Fields& fields) const;
    bool ends_in_a_stump(const Fields& fields) const;
    void read_row(Fields& fields);
    void read_cells(const Fields& fields);
    double read_temp(const Fields& fields);
    double read_within(const Fields& fields, const Column& column, double low, double high,
                       std::string_view advice) const;
    void check_length();
    void finish();
    void warn(const std::string& message) const;
    [[noreturn]] void fail(const std::string& cause) const;

    Sheet sheet_;
    RecordingOptions options_;
    Layout layout_;
    Timeline timeline_;
    SignCheck sign_;
    Row row_;
    std::size_t row_count_ = 0;
    std::size_t kept_row_count_ = 0;
    double next_kept_s_ = -HUGE_VAL;
    std::size_t narrowest_last_field_ = std::string_view::npos;
    bool saw_zero_temp_ = false;
    bool finished_ = false;
};

} // namespace bms::gauge
