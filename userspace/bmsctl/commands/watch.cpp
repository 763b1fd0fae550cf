// SPDX-License-Identifier: GPL-2.0-only
#include "../cli/full_screen.hpp"
#include "../cli/run_limit.hpp"
#include "../view/pack_report.hpp"

#include "os/clock.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>

namespace bms::cli {
namespace {

/// Outlives a reload of the driver or a lost connection: it shows the error and tries again.
void redraw(const Arguments& arguments, std::optional<Pack> pack, RunLimit& limit, double interval_s) {
    const FullScreen display;
    do {
        std::string frame;
        try {
            if (!pack) {
                pack = arguments.pack();
            }
            frame = pack_text(*pack, screen());
        } catch (const Error& error) {
            pack.reset();
            frame = wrapped(error.what());
        }
        FullScreen::draw(frame + styled(Style::dim, utc_now() + "   q quits"));
        limit.count_one();
    } while (!limit.reached() && display.wait(std::min(interval_s, limit.remaining_s())) && !limit.reached());
}

void run_watch(const Arguments& arguments) {
    const double interval_s = arguments.number("--interval").value_or(1);
    RunLimit limit(arguments);
    const Pack pack = arguments.pack();
    const bool json = arguments.has("--json");
    if (screen().is_terminal && !json) {
        redraw(arguments, pack, limit, interval_s);
        return;
    }
    do {
        fmt::print("{}\n", json ? dump_json(pack_json(pack), -1) : pack_text(pack, screen()));
        flush_output();
        limit.count_one();
        sleep_s(limit.reached() ? 0 : std::min(interval_s, limit.remaining_s()));
    } while (!limit.reached());
}

const Registration watch_command({
    .name = "watch",
    .summary = "Show the status and keep it fresh",
    .details = "q or Ctrl-C ends it. Without a terminal it prints one status after another.",
    .options = {{"--interval", time_value, "Time between updates (default 1s)"},
                for_option,
                count_option,
                {"--json", "", "Print a line of JSON each time"}},
    .run = run_watch,
});

} // namespace
} // namespace bms::cli
