// SPDX-License-Identifier: GPL-2.0-only
// bms-load: loads or unloads the modules that the board needs.
#include <cstdio>
#include <exception>

#include "vm/guest/modules.hpp"

int main(int argc, char** argv) try {
    const std::vector<std::string> arguments(argv + 1, argv + argc);
    if (arguments.empty()) {
        bms::test::load_drivers();
    } else if (arguments == std::vector<std::string>{"--unload"}) {
        bms::test::unload_drivers();
    } else {
        std::fputs("usage: bms-load [--unload]\n", stderr);
        return 2;
    }
    return 0;
} catch (const std::exception& error) {
    std::fprintf(stderr, "bms-load: %s\n", error.what());
    return 1;
}
