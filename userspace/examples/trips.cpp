// SPDX-License-Identifier: GPL-2.0-only
// Usage: trips [COUNT]
//
// Prints each trip and release of the only battery as it happens, and ends after COUNT trips. Needs no root.
#include <bms/events.hpp>
#include <bms/faults.hpp>

#include <iostream>
#include <limits>
#include <string>

int main(int argc, char** argv) try {
    long remaining = argc > 1 ? std::stol(argv[1]) : std::numeric_limits<long>::max();
    const bms::Pack pack = bms::Pack::open();
    bms::EventMonitor monitor(pack);
    while (remaining > 0) {
        for (const bms::Event& event : monitor.wait(60)) {
            if (event.kind == bms::Event::Kind::trip) {
                std::cout << "trip: " << bms::describe(event.fault) << ". "
                          << bms::remedy_for(event.fault, bms::read_status(pack)) << std::endl;
                --remaining;
            } else if (event.kind == bms::Event::Kind::release) {
                std::cout << "release: " << bms::describe(event.fault) << std::endl;
            }
        }
    }
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
