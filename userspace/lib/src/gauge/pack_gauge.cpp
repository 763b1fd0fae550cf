// SPDX-License-Identifier: GPL-2.0-only
// The functions of <bms/gauge.hpp>.
#include "gauge/model_file.hpp"
#include "gauge/own_file.hpp"
#include "gauge/state.hpp"
#include "pack/iio.hpp"
#include "text/escape.hpp"
#include "text/strings.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <ctime>

namespace bms {
namespace {

namespace fs = std::filesystem;
using namespace gauge;

constexpr FileKind state_kind{"gauge-state", BMS_STATE_FORMAT};

Words read_words(const Pack& pack, const std::string& attribute) {
    if (!has_gauge(pack)) {
        throw Error(
            fmt::format("{} has no gauge. That takes cell voltages, and a monitored-battery node with "
                        "charge-full-design-microamp-hours",
                        printable(pack.label())));
    }
    const auto text = pack.control(attribute);
    if (!text) {
        throw Error(fmt::format("the gauge of {} has had no reading yet; try 'bmsctl doctor'",
                                printable(pack.label())));
    }
    return from_hex(*text).value_or(Words{});
}

std::string driver_of(const Pack& pack) {
    return fmt::format("the driver of {}", printable(pack.label()));
}

bms_model load_kept_model(const fs::path& path, const Pack& pack) {
    return model_from_json(load_own(path, model_kind, pack), printable(path.string())).tables;
}

State read_state(const Pack& pack) {
    return {read_words(pack, "gauge_state"), driver_of(pack)};
}

bms_model read_model(const Pack& pack) {
    return model_from_words(read_words(pack, "gauge_model"), driver_of(pack));
}

fs::path state_path(const Pack& pack, const fs::path& folder) {
    return state_file(folder, pack.label(), "gauge.json");
}

fs::path model_path(const Pack& pack, const fs::path& folder) {
    return state_file(folder, pack.label(), "model.json");
}

/// Unknown if either clock was not set, or the clock has gone back.
std::optional<double> age_of(const Json& file) {
    constexpr int first_believable_year = 2020;
    const auto utc = file.find("utc");
    std::tm saved{};
    if (utc == file.end() || !utc->is_string() ||
        strptime(utc->get<std::string>().c_str(), "%Y-%m-%dT%H:%M:%SZ", &saved) == nullptr ||
        1900 + saved.tm_year < first_believable_year) {
        return std::nullopt;
    }
    const double seconds = std::difftime(std::time(nullptr), timegm(&saved));
    // time() may be a tick behind the clock that stamped the file.
    return seconds >= -1 ? std::optional(seconds) : std::nullopt;
}

std::optional<Estimate> estimate_in(const Pack& pack, const char* value, const char* margin, double per_one) {
    const auto number = [&](const char* name) {
        return pack.has_control(name) ? number_in(pack.control(name), per_one) : std::nullopt;
    };
    const auto known = number(value);
    return known ? std::optional(Estimate{*known, number(margin).value_or(0)}) : std::nullopt;
}

/// Throws InputError for a file that is damaged, or was saved for another pack than that of `live`.
State load_state(const fs::path& path, const Pack& pack, const State& live) {
    const std::string name = printable(path.string());
    const Json file = load_own(path, state_kind, pack);
    State state(from_hex(json_text(file, "state", name)).value_or(Words{}), name);
    state.set_age(age_of(file), file.contains("periodic") && file["periodic"] == true);
    if (state.cell_count() != live.cell_count() || state.design_capacity_ah() != live.design_capacity_ah()) {
        throw InputError(fmt::format("{} was saved for {} of {:g} Ah, but {} has {} of {:g} Ah", name,
                                     counted(state.cell_count(), "cell"), state.design_capacity_ah(),
                                     printable(pack.label()), live.cell_count(), live.design_capacity_ah()));
    }
    return state;
}

/// Returns whether the file had to be written.
bool keep_model(const Pack& pack, const Store& store) {
    const fs::path path = model_path(pack, store.folder);
    const bms_model model = read_model(pack);
    std::optional<fs::path> kept;
    const auto earlier = load_or_set_aside(path, kept, [&] { return load_kept_model(path, pack); });
    if (earlier && model_to_words(*earlier) == model_to_words(model)) {
        return false;
    }
    Json file{{"label", pack.label()}};
    file.update(model_to_json({model}));
    save_stored(store, path, model_kind, file);
    return true;
}

/// A model that was loaded since stays, and a bad file is for a restore to report.
void restore_model_if_wanted(const Pack& pack, const Store& store) try {
    if (pack.control("gauge_model_source") != "loaded") {
        restore_cell_model(pack, store);
    }
} catch (const InputError&) {
    return;
}

} // namespace

bool has_gauge(const Pack& pack) {
    pack.require_local("the gauge");
    return pack.has_control("gauge_state");
}

bool has_gauge_state(const Pack& pack) {
    return has_gauge(pack) && pack.control("gauge_state");
}

GaugeHealth read_gauge_health(const Pack& pack) {
    pack.require_local("the gauge");
    return {estimate_in(pack, "gauge_health_ppm", "gauge_health_margin_ppm", BMS_PPM_PER_PERCENT),
            estimate_in(pack, "gauge_resistance_micro_ohms", "gauge_resistance_margin_micro_ohms", 1e6)};
}

GaugeStatus read_gauge(const Pack& pack) {
    const State state = read_state(pack);
    const auto soc_percent = number_in(pack.control("gauge_soc_ppm"), BMS_PPM_PER_PERCENT);
    const bms_model model = read_model(pack);
    const double soc_margin = state.soc_percent().margin / 2 * to_real(bms_model_margin_sigmas(&model));
    GaugeStatus status{
        .label = pack.label(),
        .model = pack.control("gauge_model_source").value_or(""),
        .restore_result = pack.control("gauge_restore_result").value_or(""),
        .soc_percent = soc_percent ? std::optional(Estimate{*soc_percent, soc_margin}) : std::nullopt,
        .capacity_percent = number_in(pack.property("capacity")),
        .charge_now_ah = number_in(pack.property("charge_now"), 1e6),
        .charge_full_ah = number_in(pack.property("charge_full"), 1e6),
        .capacity_ah = state.capacity_ah(),
        .design_capacity_ah = state.design_capacity_ah(),
        .current_offset_a = state.current_offset_a(),
        .resistance_ratio = state.resistance_ratio(),
        .cycles = state.cycles(),
        .health = read_gauge_health(pack),
    };
    for (std::size_t i = 0; i < state.cell_count(); ++i) {
        const CellState cell = state.cell(i);
        status.cells.push_back({cell.soc_percent, cell.capacity_ah, cell.small, cell.low});
    }
    return status;
}

CellModel read_cell_model(const Pack& pack) {
    return CellModel(CellModel::Data{read_model(pack)});
}

void use_cell_model(const Pack& pack, const CellModel& model) {
    read_model(pack); // for its better message
    pack.set_control("gauge_model", to_hex(model_to_words(model.data().tables)));
}

fs::path keep_cell_model(const Pack& pack, const Store& store) {
    keep_model(pack, store);
    return model_path(pack, store.folder);
}

GaugeSaved save_gauge(const Pack& pack, const GaugeSaveOptions& options, const Store& store) {
    State live = read_state(pack);
    const fs::path path = state_path(pack, store.folder);
    GaugeSaved saved{path};
    const auto earlier =
        load_or_set_aside(path, saved.set_aside, [&] { return load_state(path, pack, live); });

    // A first guess must not replace what was learned over months.
    if (earlier && !live.is_of_one_history_with(*earlier) && pack.control("gauge_restore_result") == "none") {
        restore_model_if_wanted(pack, store);
        pack.set_control("gauge_state", to_hex(earlier->words()));
        live = read_state(pack);
        saved.restored_first = true;
    }

    saved.state_written = !options.only_if_changed || !earlier || live.differs_much_from(*earlier);
    if (saved.state_written) {
        save_stored(store, path, state_kind,
                    {{"label", pack.label()},
                     {"utc", utc_now()},
                     {"periodic", options.only_if_changed},
                     {"state", to_hex(live.words())}});
    }
    if (pack.control("gauge_model_source") == "loaded" && keep_model(pack, store)) {
        saved.model_file = model_path(pack, store.folder);
    }
    return saved;
}

bool has_saved_gauge_state(const Pack& pack, const Store& store) {
    return is_present(state_path(pack, store.folder));
}

bool restore_cell_model(const Pack& pack, const Store& store) {
    const fs::path path = model_path(pack, store.folder);
    if (!is_present(path)) {
        return false;
    }
    use_cell_model(pack, CellModel(CellModel::Data{load_kept_model(path, pack)}));
    return true;
}

GaugeRestored restore_gauge_state(const Pack& pack, const Store& store) {
    const State live = read_state(pack);
    const fs::path path = state_path(pack, store.folder);
    if (!is_present(path)) {
        throw Error(
            fmt::format("no gauge state is saved for {}: {} does not exist. 'bmsctl gauge save' makes it",
                        printable(pack.label()), printable(path.string())));
    }
    pack.set_control("gauge_state", to_hex(load_state(path, pack, live).words()));
    return {.charge_trusted = pack.control("gauge_restore_result") == "accepted"};
}

std::optional<fs::path> reset_gauge(const Pack& pack, const Store& store) {
    read_model(pack); // for its better message
    pack.set_control("gauge_reset", "1");
    const fs::path path = state_path(pack, store.folder);
    return is_present(path) ? std::optional(set_aside(store, path, "forgotten")) : std::nullopt;
}

} // namespace bms
