// SPDX-License-Identifier: GPL-2.0-only
#include "../cli/command.hpp"
#include "../cli/terminal.hpp"
#include "../view/history_view.hpp"

#include "os/atomic_file.hpp"
#include "text/escape.hpp"
#include "text/strings.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace bms::cli {
namespace {

/// A history outlives its pack, and can be read on a machine that has none.
History chosen_history(const Arguments& arguments) {
    const auto labels = stored_histories(arguments.store());
    const auto packs = arguments.has("--uri") ? std::vector<Pack>() : Pack::find_all();
    const auto label = arguments.text("--device");
    const bool is_absent = label ? std::ranges::count(packs, *label, &Pack::label) == 0
                                 : std::ranges::all_of(packs, &Pack::is_charger);
    if (is_absent && !arguments.has("--uri")) {
        if (label ? std::ranges::count(labels, *label) != 0 : labels.size() == 1) {
            return read_history(label.value_or(labels.front()), arguments.store());
        }
        if (!label && labels.size() > 1) {
            throw InputError(fmt::format("there are several histories: {}. Choose one with --device.",
                                         printable(join(labels))));
        }
    }
    return read_history(arguments.battery(), arguments.store());
}

void run_history(const Arguments& arguments) {
    constexpr std::size_t usual_event_count = 12;
    if (arguments.has("--event") && arguments.has("--json")) {
        throw InputError("--json holds every event already, so leave --event out");
    }
    const History history = chosen_history(arguments);
    std::ranges::for_each(history.warnings, warn);
    const auto svg = arguments.text("--svg");
    if (svg) {
        write_atomically(*svg == "-" ? "/dev/stdout" : *svg, history_svg(history));
    }
    if (arguments.has("--json")) {
        fmt::print("{}\n", history_json(history));
    } else if (const auto number = arguments.number("--event")) {
        const auto event =
            std::ranges::find(history.events, static_cast<std::uint64_t>(*number), &HistoryEvent::number);
        if (event == history.events.end()) {
            throw InputError(
                fmt::format("there is no event {}. 'bmsctl history --all' lists them.", *number));
        }
        print_history_event(*event);
    } else if (!svg) {
        print_history(history, arguments.has("--all") ? history.events.size() : usual_event_count);
    }
}

void run_history_reset(const Arguments& arguments) {
    const Pack pack = arguments.battery();
    pack.require_local("the history");
    confirm(
        fmt::format("The totals and events of {} start again from nothing. Go on?", printable(pack.label())),
        arguments.has("--yes"));
    const auto kept = reset_history(pack.label(), arguments.store());
    fmt::print("The history of {} begins anew.\n", printable(pack.label()));
    for (const auto& path : kept) {
        fmt::print("Kept {}.\n", printable(path.string()));
    }
}

const Registration history_command({
    .name = "history",
    .summary = "Show what a pack has been through",
    .details = "'bmsctl service' keeps the history while it runs.\n"
               "\n"
               "  bmsctl history --svg pack0.svg",
    .options = {json_option,
                {"--all", "", "List every event, and not only the last"},
                {"--event", {"NUMBER", 1, INT32_MAX}, "Show this event, with the minute before it"},
                {"--svg", "FILE", "Draw health, throughput and the last trip"}},
    .run = run_history,
});

const Registration history_reset_command({
    .name = "history reset",
    .summary = "Begin a new history, as for new cells, and keep the old files",
    .options = {yes_option},
    .run = run_history_reset,
});

} // namespace
} // namespace bms::cli
