// SPDX-License-Identifier: GPL-2.0-only
#include "gauge/own_file.hpp"

#include "text/escape.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace bms::gauge {

bool is_present(const std::filesystem::path& path) {
    std::error_code error;
    return std::filesystem::status(path, error).type() != std::filesystem::file_type::not_found;
}

Json load_own(const std::filesystem::path& path, FileKind kind, const Pack& pack) {
    Json file = load_stored(path, kind);
    if (file.contains("label")) {
        if (const auto label = json_text(file, "label", path.string()); label != as_stored(pack.label())) {
            throw InputError(fmt::format("{} was saved for {}, not for {}", printable(path.string()),
                                         quote(label), quote(pack.label())));
        }
    }
    return file;
}

} // namespace bms::gauge
