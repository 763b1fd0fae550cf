// SPDX-License-Identifier: GPL-2.0-only
#include "cli/command.hpp"
#include "cli/terminal.hpp"

#include <bms/error.hpp>

#include <cstdio>

namespace {

int fail(const std::exception& error, int status) {
    std::fflush(stdout);
    std::fprintf(stderr, "bmsctl: %s\n", error.what());
    return status;
}

} // namespace

int main(int argc, char** argv) {
    try {
        bms::cli::run_command_line({argv + 1, argv + argc});
        bms::cli::flush_output();
        return 0;
    } catch (const bms::InputError& error) {
        return fail(error, 2);
    } catch (const std::exception& error) {
        return fail(error, 1);
    }
}
