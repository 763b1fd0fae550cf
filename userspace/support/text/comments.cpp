// SPDX-License-Identifier: GPL-2.0-only
#include "text/comments.hpp"

#include <bms/error.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace bms {

std::string without_comments(std::string_view text, const std::string& name) {
    std::string kept;
    bool line_is_blank = true;
    while (!text.empty()) {
        std::size_t length = 1;
        if (text.starts_with("/*")) {
            const auto end = text.find("*/", 2);
            if (end == std::string_view::npos) {
                throw InputError(
                    fmt::format("{}:{}: the comment never ends", name, std::ranges::count(kept, '\n') + 1));
            }
            length = end + 2;
            kept.append(static_cast<std::size_t>(std::ranges::count(text.substr(0, end), '\n')), '\n');
            kept.push_back(' ');
        } else if (text[0] == '#' || text.starts_with("//") || (text[0] == ';' && line_is_blank)) {
            length = std::min(text.find('\n'), text.size());
        } else {
            kept.push_back(text[0]);
            line_is_blank = text[0] == '\n' || (line_is_blank && (text[0] == ' ' || text[0] == '\t'));
        }
        text.remove_prefix(length);
    }
    return kept;
}

} // namespace bms
