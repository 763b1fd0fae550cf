// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <cstddef>
#include <vector>

namespace bms::gauge {

/// Weighted linear least squares, by the normal equations. Where each equation touches unknowns that lie near
/// each other, the work is that of a band and not of the whole matrix.
class LeastSquares {
public:
    struct Slope {
        std::size_t unknown;
        double value;
    };
    /// Each unknown at most once.
    using Slopes = std::vector<Slope>;

    explicit LeastSquares(std::size_t unknown_count);

    /// Asks that the sum of slope times unknown be `target`.
    void add(Slopes slopes, double target, double weight);
    /// Every unknown must be determined. No equation can be added afterwards.
    std::vector<double> solve();
    /// After solve(): the standard deviation of the sum of slope times unknown.
    double sigma_of(const Slopes& slopes) const;

private:
    double* row(std::size_t index) { return &matrix_[index * (index + 1) / 2]; }
    const double* row(std::size_t index) const { return &matrix_[index * (index + 1) / 2]; }

    std::vector<double> matrix_; // the lower triangle
    std::vector<double> right_;
    std::vector<std::size_t> first_; // of each row's entries that are not zero
};

} // namespace bms::gauge
