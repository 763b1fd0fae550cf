// SPDX-License-Identifier: GPL-2.0-only
#include "gauge/least_squares.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace bms::gauge {

LeastSquares::LeastSquares(std::size_t unknown_count)
    : matrix_(unknown_count * (unknown_count + 1) / 2), right_(unknown_count), first_(unknown_count) {
    std::iota(first_.begin(), first_.end(), 0);
}

void LeastSquares::add(Slopes slopes, double target, double weight) {
    std::ranges::sort(slopes, {}, &Slope::unknown);
    const Slope* const begin = slopes.data();
    for (const Slope* own = begin; own != begin + slopes.size(); ++own) {
        const double weighted = weight * own->value;
        double* entries = row(own->unknown);
        for (const Slope* other = begin; other <= own; ++other) {
            entries[other->unknown] += weighted * other->value;
        }
        right_[own->unknown] += weighted * target;
        first_[own->unknown] = std::min(first_[own->unknown], begin->unknown);
    }
}

// Cholesky's factor has no entry to the left of the matrix's own first ones.
std::vector<double> LeastSquares::solve() {
    constexpr double least_pivot = 1e-12;
    std::vector<double> x = std::move(right_);
    for (std::size_t i = 0; i < x.size(); ++i) {
        double* own = row(i);
        for (std::size_t j = first_[i]; j <= i; ++j) {
            const double* other = row(j);
            const std::size_t start = std::max(first_[i], first_[j]);
            const double rest = own[j] - std::inner_product(own + start, own + j, other + start, 0.0);
            own[j] = j < i ? rest / other[j] : std::sqrt(std::max(rest, least_pivot));
        }
        x[i] = (x[i] - std::inner_product(own + first_[i], own + i, &x[first_[i]], 0.0)) / own[i];
    }
    for (std::size_t i = x.size(); i-- > 0;) {
        const double* own = row(i);
        x[i] /= own[i];
        for (std::size_t j = first_[i]; j < i; ++j) {
            x[j] -= own[j] * x[i];
        }
    }
    return x;
}

double LeastSquares::sigma_of(const Slopes& slopes) const {
    std::vector<double> y(first_.size());
    for (const auto& [unknown, value] : slopes) {
        y[unknown] = value;
    }
    for (std::size_t i = 0; i < y.size(); ++i) {
        const double* own = row(i);
        y[i] = (y[i] - std::inner_product(own + first_[i], own + i, &y[first_[i]], 0.0)) / own[i];
    }
    return std::sqrt(std::inner_product(y.begin(), y.end(), y.begin(), 0.0));
}

} // namespace bms::gauge
