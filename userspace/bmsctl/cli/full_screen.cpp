// SPDX-License-Identifier: GPL-2.0-only
#include "full_screen.hpp"

#include "terminal.hpp"

#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <cstdio>

namespace bms::cli {
namespace {

// The alternate screen, the cursor, and line wrapping.
constexpr const char* enter = "\x1b[?1049h\x1b[?25l\x1b[?7l";
constexpr const char* leave = "\x1b[?7h\x1b[?25h\x1b[?1049l";

} // namespace

FullScreen::FullScreen()
    : has_keys_(::tcgetpgrp(STDIN_FILENO) == ::getpgrp() && ::tcgetattr(STDIN_FILENO, &saved_) == 0) {
    if (has_keys_) {
        termios keys = saved_;
        keys.c_lflag &= ~static_cast<tcflag_t>(ICANON | ECHO);
        keys.c_cc[VMIN] = 1;
        // These two would leave the shell on our screen.
        keys.c_cc[VSUSP] = _POSIX_VDISABLE;
        keys.c_cc[VQUIT] = _POSIX_VDISABLE;
        ::tcsetattr(STDIN_FILENO, TCSANOW, &keys);
    }
    std::fputs(enter, stdout);
}

FullScreen::~FullScreen() {
    std::fputs(leave, stdout);
    std::fflush(stdout);
    if (has_keys_) {
        ::tcsetattr(STDIN_FILENO, TCSAFLUSH, &saved_);
    }
}

void FullScreen::draw(std::string_view text) {
    std::string frame = "\x1b[H";
    for (int rows = screen().rows; rows > 0 && !text.empty(); --rows) {
        const auto line = text.substr(0, text.find('\n'));
        text.remove_prefix(std::min(text.size(), line.size() + 1));
        frame.append(line).append(rows > 1 && !text.empty() ? "\x1b[K\n" : "\x1b[J");
    }
    std::fputs(frame.c_str(), stdout);
    flush_output();
}

bool FullScreen::wait(double seconds) const {
    pollfd keys{has_keys_ ? STDIN_FILENO : -1, POLLIN, 0};
    if (::poll(&keys, 1, static_cast<int>(std::ceil(std::clamp(seconds, 0.0, 86400.0) * 1000))) <= 0) {
        return true;
    }
    char key = 0;
    return ::read(STDIN_FILENO, &key, 1) == 1 && key != 'q' && key != 'Q';
}

} // namespace bms::cli
