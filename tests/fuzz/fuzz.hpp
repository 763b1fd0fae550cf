// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/error.hpp>

#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <string_view>

namespace bms::fuzz {

/// A target defines this. It may throw InputError; any other exception is a finding.
void test_input(std::string_view input);

inline void require(bool condition, const char* what) {
    if (!condition) {
        std::fprintf(stderr, "broken: %s\n", what);
        std::abort();
    }
}

} // namespace bms::fuzz

// A target is one source file, so this is defined once in each program.
// NOLINTNEXTLINE(misc-definitions-in-headers,readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
    try {
        bms::fuzz::test_input({reinterpret_cast<const char*>(data), size});
    } catch (const bms::InputError& error) {
        for (const char c : std::string_view(error.what())) {
            bms::fuzz::require(c == '\n' || static_cast<unsigned char>(c) >= ' ',
                               "a message is safe to print");
        }
    }
    return 0;
}
