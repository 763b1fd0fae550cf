// SPDX-License-Identifier: GPL-2.0-only
#include "terminal.hpp"

#include "text/strings.hpp"

#include <bms/error.hpp>

#include <fmt/format.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>

namespace bms::cli {
namespace {

std::string_view environment(const char* name) {
    const char* value = std::getenv(name);
    return value != nullptr ? value : "";
}

bool locale_is_utf8() {
    for (const char* name : {"LC_ALL", "LC_CTYPE", "LANG"}) {
        if (const auto value = to_lower(environment(name)); !value.empty()) {
            return value.find("utf") != std::string::npos;
        }
    }
    return false;
}

bool can_draw_on(int descriptor) {
    return ::isatty(descriptor) != 0 && environment("TERM") != "dumb";
}

} // namespace

std::string styled(Style style, std::string_view text) {
    static const bool colour = can_draw_on(STDOUT_FILENO) && environment("NO_COLOR").empty();
    constexpr std::array codes{"0", "1", "2", "32", "33", "1;31", "36"};
    if (!colour || style == Style::plain || text.empty()) {
        return std::string(text);
    }
    return fmt::format("\x1b[{}m{}\x1b[0m", codes.at(static_cast<std::size_t>(style)), text);
}

std::size_t display_width(std::string_view text) {
    std::size_t width = 0;
    bool in_escape = false;
    for (const char c : text) {
        if (in_escape || c == '\x1b') {
            in_escape = c != 'm';
        } else if ((static_cast<unsigned char>(c) & 0xc0) != 0x80) {
            ++width;
        }
    }
    return width;
}

std::string wrapped(std::string_view text, std::size_t indent) {
    const auto width = static_cast<std::size_t>(std::clamp(screen().columns, 40, 100));
    const std::string margin(indent, ' ');
    std::string result;
    while (!text.empty()) {
        const auto paragraph = text.substr(0, text.find('\n'));
        text.remove_prefix(std::min(text.size(), paragraph.size() + 1));
        std::string line;
        for (const auto& word : split(paragraph, paragraph.starts_with(' ') ? "" : " ")) {
            if (!line.empty() && display_width(line) + 1 + display_width(word) >= width) {
                result += line + '\n';
                line.clear();
            }
            line.append(line.empty() ? margin : " ").append(word);
        }
        result += line + '\n';
    }
    return result;
}

Screen screen() {
    Screen result{.is_terminal = can_draw_on(STDOUT_FILENO)};
    result.unicode = result.is_terminal && locale_is_utf8();
    // A serial console reports a size of zero.
    if (winsize size{}; result.is_terminal && ::ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 &&
                        size.ws_col > 0 && size.ws_row > 0) {
        result.columns = size.ws_col;
        result.rows = size.ws_row;
    }
    return result;
}

bool interactive() {
    return ::isatty(STDIN_FILENO) != 0;
}

std::string ask(std::string_view question) {
    flush_output();
    fmt::print(stderr, "{} ", question);
    std::string answer;
    for (int c = std::getchar(); c != '\n'; c = std::getchar()) {
        if (c == EOF) {
            fmt::print(stderr, "\n");
            throw Error("cancelled");
        }
        answer += static_cast<char>(c);
    }
    return std::string(trim(answer));
}

void confirm(std::string_view question, bool assume_yes) {
    if (assume_yes) {
        return;
    }
    if (!interactive()) {
        throw InputError(fmt::format(
            "{}\nThere is no terminal to ask on, so nothing was changed. Add --yes to go ahead.", question));
    }
    const auto answer = to_lower(ask(fmt::format("{} [y/N]", question)));
    if (answer != "y" && answer != "yes") {
        throw Error("cancelled; nothing was changed");
    }
}

void warn(std::string_view message) {
    std::fflush(stdout);
    fmt::print(stderr, "warning: {}\n", message);
}

void print_json(const Json& value) {
    fmt::print("{}\n", dump_json(value));
}

void flush_output() {
    if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
        throw Error(fmt::format("cannot write the output: {}", std::strerror(errno)));
    }
}

Progress::Progress(std::string title) : title_(std::move(title)) {}

Progress::~Progress() {
    if (drawn_) {
        std::fputs("\r\x1b[K", stderr);
    }
}

void Progress::update(std::size_t done, std::size_t total) {
    if (total == 0 || !can_draw_on(STDERR_FILENO)) {
        return;
    }
    constexpr std::size_t width = 24;
    const std::size_t filled = std::min(done, total) * width / total;
    std::fflush(stdout);
    // Not fmt::print(), which throws: a terminal that hangs up must not stop the work being shown.
    std::fputs(fmt::format("\r{} [{:<{}}] {}/{}\x1b[K", title_, std::string(filled, '#'), width, done, total)
                   .c_str(),
               stderr);
    drawn_ = true;
}

Table::Table(std::vector<std::string> headings) {
    for (auto& heading : headings) {
        right_aligned_.push_back(heading.starts_with('>'));
        heading = styled(Style::bold, std::string_view(heading).substr(right_aligned_.back() ? 1 : 0));
    }
    if (std::ranges::any_of(headings, [](const std::string& heading) { return !heading.empty(); })) {
        add(std::move(headings));
    }
}

void Table::add(std::vector<std::string> row) {
    right_aligned_.resize(std::max(right_aligned_.size(), row.size()));
    rows_.push_back(std::move(row));
}

std::string Table::text() const {
    std::vector<std::size_t> widths(right_aligned_.size());
    for (const auto& row : rows_) {
        for (std::size_t i = 0; i < row.size(); ++i) {
            widths[i] = std::max(widths[i], display_width(row[i]));
        }
    }
    std::string result;
    for (const auto& row : rows_) {
        std::string line;
        for (std::size_t i = 0; i < row.size(); ++i) {
            const std::string padding(widths[i] - display_width(row[i]), ' ');
            line.append(right_aligned_[i] ? padding + row[i] : row[i] + padding).append("  ");
        }
        line.erase(line.find_last_not_of(' ') + 1);
        result += line + '\n';
    }
    return result;
}

void Table::print() const {
    fmt::print("{}", text());
}

} // namespace bms::cli
