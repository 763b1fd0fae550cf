// SPDX-License-Identifier: GPL-2.0-only
#include "../cli/run_limit.hpp"
#include "../view/values.hpp"

#include "../view/status_json.hpp"
#include "os/clock.hpp"
#include "text/escape.hpp"

#include <bms/events.hpp>
#include <bms/faults.hpp>
#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace bms::cli {
namespace {

std::string text_of(const Event& event) {
    switch (event.kind) {
    case Event::Kind::trip:
        return styled(Style::bad, "trip     ") + describe(event.fault);
    case Event::Kind::release:
        return styled(Style::good, "release  ") + describe(event.fault);
    case Event::Kind::fet:
        return fmt::format("FET      {} {}", event.fet.name, on_off(event.fet.conducting));
    case Event::Kind::status:
        break;
    }
    return "status   " + printable(event.status);
}

Json json_of(const Event& event) {
    switch (event.kind) {
    case Event::Kind::trip:
        return {{"event", "trip"}, {"fault", fault_json(event.fault)}};
    case Event::Kind::release:
        return {{"event", "release"}, {"fault", fault_json(event.fault)}};
    case Event::Kind::fet:
        return {{"event", "fet"}, {"fet", event.fet.name}, {"conducting", json_flag(event.fet.conducting)}};
    case Event::Kind::status:
        break;
    }
    return {{"event", "status"}, {"status", event.status}};
}

void run_events(const Arguments& arguments) {
    RunLimit limit(arguments);
    const Pack pack = arguments.battery();
    EventMonitor monitor(pack);
    if (screen().is_terminal) {
        fmt::print(stderr, "Waiting for events of {}. Ctrl-C ends.\n", printable(pack.label()));
    }
    const auto print = [&](const Event& event) {
        Json line{{"label", pack.label()}, {"utc", utc_now()}, {"time_s", round_to(limit.elapsed_s(), 3)}};
        line.update(json_of(event));
        fmt::print("{}\n", arguments.has("--json") ? dump_json(line, -1) : utc_now() + "  " + text_of(event));
        flush_output();
        limit.count_one();
    };
    while (!limit.reached()) {
        for (const auto& event : monitor.wait(limit.remaining_s())) {
            print(event);
            if (limit.counted_out()) {
                return;
            }
        }
    }
}

const Registration events_command({
    .name = "events",
    .summary = "Print trips, releases and FET changes as they happen",
    .details = "Faults that are already active come first.",
    .options = {for_option, count_option, {"--json", "", "Print JSON Lines"}},
    .run = run_events,
});

} // namespace
} // namespace bms::cli
