// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <string>
#include <string_view>

// Users' text stays text, wherever it is written.
namespace bms {

/// For a terminal: control characters and broken UTF-8 become visible escapes such as \n and \x1b.
std::string printable(std::string_view text);
/// For a message: printable, cut short if long, and in single quotes.
std::string quote(std::string_view text);
/// One part of a path. Different texts give different names.
std::string safe_file_name(std::string_view text);
/// The content of a quoted Prometheus label.
std::string prometheus_label(std::string_view text);
/// The content of an XML element or attribute.
std::string xml_text(std::string_view text);

} // namespace bms
