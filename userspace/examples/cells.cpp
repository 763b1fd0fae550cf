// SPDX-License-Identifier: GPL-2.0-only
// c++ -std=c++20 cells.cpp $(pkg-config --cflags --libs bms)
#include <bms/pack.hpp>
#include <iostream>

int main() try {
    const bms::Pack pack = bms::Pack::open();
    for (const bms::Channel& cell : pack.cells()) {
        const std::optional<double> volts = cell.value();
        std::cout << cell.label() << ' ' << (volts ? std::to_string(*volts) : "unknown") << '\n';
    }
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
