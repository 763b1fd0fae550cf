// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "gauge/clock.hpp"
#include "gauge/columns.hpp"
#include "text/text_file.hpp"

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

struct RecordingOptions {
    double capacity_ah = 0;
    bool invert_current = false;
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

    const Columns& columns() const { return columns_; }
    const std::string& name() const { return lines_.name(); }
    /// "FILE:LINE"
    std::string where() const;

private:
    void find_headings();
    bool is_data();
    void read_row();
    double read_time();
    double read_value(const Column& column) const;
    double read_within(const Column& column, double low, double high, std::string_view advice) const;
    [[noreturn]] void fail(const std::string& cause) const;

    LineReader lines_;
    RecordingOptions options_;
    char delimiter_ = ',';
    std::vector<std::string> headings_;
    Columns columns_;
    std::vector<std::string_view> fields_;
    Clock clock_;
    bool has_timestamps_ = false;
    SignCheck sign_;
    std::size_t row_count_ = 0;
    Row row_;
};

} // namespace bms::gauge
