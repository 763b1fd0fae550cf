// SPDX-License-Identifier: GPL-2.0-only
// The functions of <bms/history.hpp> that read.
#include "history/archive.hpp"
#include "history/format.hpp"
#include "text/escape.hpp"

#include <bms/gauge.hpp>
#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <charconv>
#include <set>

namespace bms {
namespace {

using namespace history;

/// What happened before the clock was set gets its time from a later event of the same boot.
void date_back(std::vector<HistoryEvent>& events) {
    for (std::size_t later = events.size(); later-- > 1;) {
        const HistoryEvent& next = events[later];
        HistoryEvent& event = events[later - 1];
        const auto next_s = event.utc.empty() ? parse_utc(next.utc) : std::nullopt;
        if (next_s && next.event != "boot" && next.uptime_s >= event.uptime_s) {
            event.utc = Moment{.utc_s = std::round(*next_s - (next.uptime_s - event.uptime_s))}.utc();
        }
    }
}

void derive(History& history) {
    const HistoryTotals& totals = history.totals;
    if (history.design_capacity_ah > 0 && totals.state_of_health_percent) {
        history.remaining_capacity_ah = *history.design_capacity_ah * *totals.state_of_health_percent / 100;
    }
    if (history.design_capacity_ah > 0 && totals.charge_in_ah && totals.charge_out_ah) {
        history.equivalent_cycles =
            (*totals.charge_in_ah + *totals.charge_out_ah) / 2 / *history.design_capacity_ah;
    }
    if (totals.first_resistance_ohm && totals.resistance_ohm > 0) {
        history.power_capability_percent = 100 * *totals.first_resistance_ohm / *totals.resistance_ohm;
    }
}

Archive existing_archive(const std::string& label, const Store& store) {
    Archive archive(store, label);
    if (!archive.exists()) {
        throw Error(fmt::format("there is no history of {} in {}. 'bmsctl service' keeps one while it runs.",
                                quote(label), printable(store.folder.string())));
    }
    return archive;
}

History read_history_of(const std::string& label, const Store& store, const Pack* pack) {
    const Archive archive = existing_archive(label, store);
    auto [ledger, is_rebuilt, warnings] = archive.load();
    if (pack != nullptr && ledger.binding == binding_of(*pack)) {
        if (const auto counters = Observer(*pack).observe({}).throughput) {
            ledger.count(*counters);
        }
        if (const auto health = read_gauge_health(*pack).state_of_health_percent) {
            ledger.totals.state_of_health_percent = health->value;
        }
    }
    History history{.label = label,
                    .chip = ledger.pack.chip,
                    .design_capacity_ah = ledger.pack.design_capacity_ah,
                    .manufactured = ledger.manufactured,
                    .in_service_utc = ledger.in_service_utc,
                    .totals = ledger.totals,
                    .days = archive.days(warnings),
                    .events = archive.events(warnings)};
    const std::set<std::string> different(warnings.begin(), warnings.end());
    history.warnings = {different.begin(), different.end()};
    date_back(history.events);
    derive(history);
    return history;
}

/// Undoes safe_file_name().
std::string label_in(std::string_view name) {
    std::string label;
    for (std::size_t i = 0; i < name.size(); ++i) {
        unsigned byte = static_cast<unsigned char>(name[i]);
        if (name[i] == '%' && i + 2 < name.size()) {
            std::from_chars(&name[i + 1], &name[i + 2] + 1, byte, 16);
            i += 2;
        }
        label += static_cast<char>(byte);
    }
    return label;
}

} // namespace

History read_history(const std::string& label, const Store& store) {
    return read_history_of(label, store, nullptr);
}

History read_history(const Pack& pack, const Store& store) {
    pack.require_local("the history");
    return read_history_of(pack.label(), store, &pack);
}

std::vector<std::string> stored_histories(const Store& store) {
    std::set<std::string> labels;
    std::error_code error;
    for (const auto& entry : std::filesystem::directory_iterator(store.folder, error)) {
        const std::string name = entry.path().filename();
        if (const auto end = name.find(".history"); end != std::string::npos) {
            labels.insert(label_in(name.substr(0, end)));
        }
    }
    std::erase_if(labels, [&](const std::string& label) { return !Archive(store, label).exists(); });
    return {labels.begin(), labels.end()};
}

std::string history_json(const History& history) {
    Json json{{"label", history.label},
              {"chip", text_or_null(history.chip)},
              {"manufactured", text_or_null(history.manufactured)},
              {"in_service_utc", text_or_null(history.in_service_utc)},
              {"design_capacity_ah", json_value(history.design_capacity_ah)},
              {"remaining_capacity_ah", json_value(history.remaining_capacity_ah, 3)},
              {"power_capability_percent", json_value(history.power_capability_percent, 1)},
              {"equivalent_cycles", json_value(history.equivalent_cycles, 2)}};
    json.update(json_of(history.totals));
    json["warnings"] = history.warnings;
    json["days"] = Json::array();
    json["events"] = Json::array();
    for (const HistoryDay& day : history.days) {
        json["days"].push_back(json_of(day));
    }
    for (const HistoryEvent& event : history.events) {
        json["events"].push_back(json_of(event));
    }
    return dump_json(json);
}

std::vector<PowerFailure> read_power_failures(const Pack& pack, const Store& store) {
    const Archive archive(store, pack.label());
    if (pack.is_remote() || !archive.exists()) {
        return {};
    }
    Ledger ledger = archive.load().ledger;
    if (ledger.running && ledger.binding != binding_of(pack)) {
        // The service has not started yet in this boot.
        ledger.count(HistoryEvent{.number = ledger.last_event + 1, .event = "boot", .orderly = false});
    }
    const std::uint64_t cleared = archive.cleared_through();
    std::erase_if(ledger.power_failures,
                  [&](const PowerFailure& failure) { return failure.event <= cleared; });
    return ledger.power_failures;
}

void clear_power_failures(const Pack& pack, const Store& store) {
    if (const auto failures = read_power_failures(pack, store); !failures.empty()) {
        Archive(store, pack.label()).clear_through(failures.back().event);
    }
}

} // namespace bms
