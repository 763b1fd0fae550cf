// SPDX-License-Identifier: GPL-2.0-only
// The charge thresholds have a file of their own, so that they outlast a gauge state that is refused.
#include "gauge/own_file.hpp"
#include "pack/iio.hpp"
#include "text/escape.hpp"

#include <bms/gauge.hpp>
#include <nlohmann/json.hpp>

namespace bms {
namespace {

constexpr FileKind thresholds_kind{"charge-thresholds", 1};
constexpr const char* start_property = "charge_control_start_threshold";
constexpr const char* end_property = "charge_control_end_threshold";

struct ChargeThresholds {
    std::optional<double> start_percent;
    double end_percent = 0;

    bool operator==(const ChargeThresholds&) const = default;
};

std::filesystem::path thresholds_path(const Pack& pack, const Store& store) {
    return state_file(store.folder, pack.label(), "charge-thresholds.json");
}

ChargeThresholds load_thresholds(const std::filesystem::path& path, const Pack& pack) {
    const Json file = gauge::load_own(path, thresholds_kind, pack);
    const std::string name = printable(path.string());
    ChargeThresholds thresholds{.end_percent = json_number(file, "end_percent", 0, 100, name)};
    if (file.contains("start_percent")) {
        thresholds.start_percent = json_number(file, "start_percent", 0, thresholds.end_percent, name);
    }
    return thresholds;
}

} // namespace

std::optional<std::filesystem::path> save_charge_thresholds(const Pack& pack, const Store& store) {
    const auto end_percent = number_in(pack.property(end_property));
    if (!end_percent) {
        return std::nullopt;
    }
    const ChargeThresholds live{number_in(pack.property(start_property)), *end_percent};
    const auto path = thresholds_path(pack, store);
    std::optional<std::filesystem::path> kept;
    const auto earlier = gauge::load_or_set_aside(path, kept, [&] { return load_thresholds(path, pack); });
    if (earlier ? *earlier == live : live.end_percent == 100 && live.start_percent.value_or(0) == 0) {
        return std::nullopt;
    }
    Json file{{"label", pack.label()}, {"end_percent", std::lround(live.end_percent)}};
    if (live.start_percent) {
        file["start_percent"] = std::lround(*live.start_percent);
    }
    save_stored(store, path, thresholds_kind, file);
    return path;
}

bool restore_charge_thresholds(const Pack& pack, const Store& store) {
    const auto path = thresholds_path(pack, store);
    if (!gauge::is_present(path) || !pack.property(end_property)) {
        return false;
    }
    const ChargeThresholds stored = load_thresholds(path, pack);
    const auto set = [&](const char* property, double percent) {
        pack.set_property(property, std::to_string(std::lround(percent)));
    };
    // The start may never pass the end.
    const bool has_start = stored.start_percent && pack.property(start_property);
    if (has_start) {
        set(start_property, 0);
    }
    set(end_property, stored.end_percent);
    if (has_start) {
        set(start_property, *stored.start_percent);
    }
    return true;
}

} // namespace bms
