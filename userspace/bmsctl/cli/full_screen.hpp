// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <termios.h>

#include <string_view>

namespace bms::cli {

/// Takes the terminal over, and gives it back as it was.
class FullScreen {
public:
    FullScreen();
    FullScreen(const FullScreen&) = delete;
    FullScreen& operator=(const FullScreen&) = delete;
    ~FullScreen();

    /// Replaces the picture without flicker. What does not fit is cut off.
    static void draw(std::string_view text);
    /// Returns after `seconds` or at a signal; false if the user pressed q.
    bool wait(double seconds) const;

private:
    termios saved_{};
    bool has_keys_;
};

} // namespace bms::cli
