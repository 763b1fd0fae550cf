// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "store/stored_file.hpp"

#include <bms/pack.hpp>

#include <optional>

// The files that belong to one pack.
namespace bms::gauge {

bool is_present(const std::filesystem::path& path);

/// Throws InputError also for a file that names another pack.
Json load_own(const std::filesystem::path& path, FileKind kind, const Pack& pack);

/// What `load` makes of the file. One that it refuses is moved out of the way of its successor.
template <typename Load>
auto load_or_set_aside(const std::filesystem::path& path, std::optional<std::filesystem::path>& kept,
                       Load load) -> std::optional<decltype(load())> {
    try {
        if (is_present(path)) {
            return load();
        }
    } catch (const NewerFormat&) {
        throw;
    } catch (const InputError&) {
        kept = move_aside(path, "damaged");
    }
    return std::nullopt;
}

} // namespace bms::gauge
