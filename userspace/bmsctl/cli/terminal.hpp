// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "text/json.hpp"

#include <string>
#include <string_view>
#include <vector>

namespace bms::cli {

enum class Style { plain, bold, dim, good, warning, bad, accent };

/// `text` in colour if standard output is a terminal and NO_COLOR is not set.
std::string styled(Style style, std::string_view text);
/// The columns that `text` takes on the screen, colour aside.
std::size_t display_width(std::string_view text);
/// Breaks paragraphs to fit the screen, and ends them with a newline. Lines that start with a space stay
/// whole.
std::string wrapped(std::string_view text, std::size_t indent = 0);

struct Screen {
    bool is_terminal = false;
    bool unicode = false;
    int columns = 80;
    int rows = 24;
};
/// Standard output, as it is now.
Screen screen();

/// Whether there is a person to answer questions.
bool interactive();
/// Asks on standard error and returns the line typed. Throws at the end of input.
std::string ask(std::string_view question);
/// Returns if `assume_yes` or the user agrees. Throws Error on "no", and InputError without a terminal.
void confirm(std::string_view question, bool assume_yes);

/// "warning: ..." on standard error.
void warn(std::string_view message);
void print_json(const Json& value);
/// Throws if standard output could not be written.
void flush_output();

/// A bar on standard error, if that is a terminal. It is wiped at the end.
class Progress {
public:
    explicit Progress(std::string title);
    Progress(const Progress&) = delete;
    Progress& operator=(const Progress&) = delete;
    ~Progress();

    void update(std::size_t done, std::size_t total);

private:
    std::string title_;
    bool drawn_ = false;
};

/// Aligned columns. Cells may be styled(); pass users' text through printable() first.
class Table {
public:
    /// No headings, no heading line. A heading that starts with '>' aligns its column to the right.
    explicit Table(std::vector<std::string> headings = {});

    void add(std::vector<std::string> row);
    std::string text() const;
    void print() const;

private:
    std::vector<bool> right_aligned_;
    std::vector<std::vector<std::string>> rows_;
};

} // namespace bms::cli
