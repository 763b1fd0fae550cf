// SPDX-License-Identifier: GPL-2.0-only
// The functions of <bms/cell_model.hpp>.
#include "gauge/learn.hpp"
#include "gauge/model_file.hpp"
#include "gauge/replay.hpp"
#include "text/escape.hpp"
#include "text/quantity.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace bms {
namespace {

void require_within(std::string_view what, std::optional<double> value, double low, double high, Unit unit) {
    if (value && !(*value >= low && *value <= high)) {
        throw InputError(fmt::format("{} must be from {} to {}", what, format_quantity(low, unit),
                                     format_quantity(high, unit)));
    }
}

template <typename Options>
gauge::Recording open_recording(const std::filesystem::path& path, const Options& options,
                                const std::function<void(const std::string&)>& warn,
                                const std::optional<gauge::RecordingLimits>& limits = {}) {
    require_within("the capacity", options.capacity_ah, min_capacity_ah, max_capacity_ah, Unit::ampere_hour);
    if constexpr (requires { options.initial_soc_percent; }) {
        require_within("the initial charge", options.initial_soc_percent, 0, 100, Unit::percent);
    }
    return {LineReader(path), {options.capacity_ah, options.invert_current, limits, warn}};
}

/// For a reader that keeps all of it.
template <typename Options>
gauge::Recording open_bounded(const std::filesystem::path& path, const Options& options,
                              std::vector<std::string>& warnings) {
    return open_recording(
        path, options, [&warnings](const std::string& warning) { warnings.push_back(warning); },
        gauge::RecordingLimits{});
}

bms_model tables_for(const gauge::Recording& recording, const CellModel& model,
                     const ReplayOptions& options) {
    require_within("the empty voltage", options.empty_v, 1, options.full_v.value_or(5), Unit::volt);
    require_within("the full voltage", options.full_v, 1, 5, Unit::volt);
    bms_model tables = model.data().tables;
    if (const auto& path = options.ocv_table) {
        gauge::use_ocv_table(tables, read_text(*path), recording.columns().cells.size(),
                             printable(path->string()));
    }
    return tables;
}

FitResult result_of(const std::vector<gauge::Trace>& traces, const gauge::Fit& fit, double capacity_ah) {
    FitResult result{
        CellModel(CellModel::Data{fit.model, capacity_ah}), {}, fit.warnings, draw_fit(traces, fit)};
    for (std::size_t i = 0; i < traces.size(); ++i) {
        const gauge::TraceFit& own = fit.traces[i];
        result.recordings.push_back({traces[i].name, own.charge_percent.low, own.charge_percent.high,
                                     own.temp_c.low, own.temp_c.high, own.typical_error_mv / 1000,
                                     own.rms_error_mv / 1000});
    }
    return result;
}

} // namespace

CellModel::CellModel(const Data& data) : data_(std::make_shared<Data>(data)) {}

std::optional<CellModel> CellModel::builtin(std::string_view name) {
    const auto tables = gauge::builtin_model(name);
    return tables ? std::optional(CellModel(CellModel::Data{*tables})) : std::nullopt;
}

CellModel CellModel::load(const std::filesystem::path& path) {
    return CellModel(gauge::model_from_json(load_stored(path, gauge::model_kind), printable(path.string())));
}

void CellModel::save(const std::filesystem::path& path) const {
    write_stored(path, gauge::model_kind, gauge::model_to_json(*data_));
}

std::string CellModel::device_tree() const {
    return gauge::model_to_device_tree(data_->tables);
}

std::optional<double> CellModel::capacity_ah() const {
    return data_->capacity_ah;
}

double CellModel::rest_voltage_v(double soc_percent) const {
    return gauge::to_real(
               bms_model_ocv(&data_->tables, gauge::to_fixed(std::clamp(soc_percent, 0.0, 100.0)))) /
           1000;
}

FitResult fit_cell_model(const std::vector<std::filesystem::path>& recordings, const FitOptions& options) {
    if (recordings.empty()) {
        throw InputError("a fit needs at least one recording");
    }
    std::vector<gauge::Trace> traces;
    std::vector<std::string> warnings;
    for (const auto& path : recordings) {
        gauge::Recording recording = open_bounded(path, options, warnings);
        traces.push_back(read_trace(recording, options.capacity_ah, options.initial_soc_percent));
    }
    gauge::Fit fit = fit_model(traces);
    fit.warnings.insert(fit.warnings.begin(), warnings.begin(), warnings.end());
    return result_of(traces, fit, options.capacity_ah);
}

LearnResult learn_cell_model(const std::vector<std::filesystem::path>& recordings, const CellModel& start,
                             const LearnOptions& options) {
    if (recordings.empty()) {
        throw InputError("learning needs at least one recording");
    }
    std::vector<gauge::Trace> traces;
    std::vector<std::string> warnings;
    for (const auto& path : recordings) {
        gauge::Recording recording = open_bounded(path, options, warnings);
        std::ranges::move(read_stretches(recording, options.capacity_ah), std::back_inserter(traces));
    }
    const gauge::Lesson lesson = learn_model(traces, start.data().tables);
    LearnResult result{.fit = result_of(traces, lesson.fit, options.capacity_ah),
                       .seen_full = lesson.placement.seen_full,
                       .seen_empty = lesson.placement.seen_empty,
                       .current_offset_a = lesson.placement.offset_c_rate * options.capacity_ah,
                       .resistance_ratio = lesson.resistance_ratio,
                       .warnings = warnings};
    if (const auto share = lesson.placement.capacity_share) {
        result.capacity_ah = *share * options.capacity_ah;
    }
    for (const double error_mv : lesson.error_before_mv) {
        result.median_errors_before_v.push_back(error_mv / 1000);
    }
    return result;
}

void replay_rows(const std::filesystem::path& recording, const CellModel& model, const ReplayOptions& options,
                 const std::function<void(const ReplayRow&)>& take) {
    gauge::Recording rows = open_recording(recording, options, options.warn);
    replay_each(rows, tables_for(rows, model, options), options, take);
}

void replay_csv(const std::filesystem::path& recording, const CellModel& model, const ReplayOptions& options,
                const std::function<void(std::string_view)>& write) {
    gauge::Recording rows = open_recording(recording, options, options.warn);
    replay(rows, tables_for(rows, model, options), options, write);
}

} // namespace bms
