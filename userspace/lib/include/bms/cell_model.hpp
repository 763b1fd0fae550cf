// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/error.hpp>

#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

// Cell models, and the recordings that make and test them. None of this needs a pack.
//
// A recording is CSV with a time, a voltage, a current and if possible a temperature, as testers save it. The
// path "-" is standard input. Whatever is wrong with one throws an InputError that names the file and the
// line.
namespace bms {

/// The capacities that the gauge can count.
inline constexpr double min_capacity_ah = 0.001;
inline constexpr double max_capacity_ah = 2147;

/// How a cell's voltage follows its charge, current and temperature.
class CellModel {
public:
    /// For "lfp", "nmc" and "nca". Nothing for another name.
    static std::optional<CellModel> builtin(std::string_view name);
    /// Throws InputError for a file that is damaged or newer.
    static CellModel load(const std::filesystem::path& path);

    /// Writes atomically.
    void save(const std::filesystem::path& path) const;
    /// The cell-model property, to be included in a pack's node.
    std::string device_tree() const;

    /// Of the cell that was recorded.
    std::optional<double> capacity_ah() const;
    /// The open-circuit voltage at 25 C.
    double rest_voltage_v(double soc_percent) const;

    /// The tables are the library's own affair.
    struct Data;
    explicit CellModel(const Data& data);
    const Data& data() const { return *data_; }

private:
    std::shared_ptr<const Data> data_;
};

struct FitOptions {
    double capacity_ah = 0;           ///< what the cell gives in a slow discharge
    double initial_soc_percent = 100; ///< where every recording starts, at rest
    bool invert_current = false;      ///< the recordings count discharge as positive
};

/// What a recording covers, and how well the model explains it.
struct RecordingFit {
    std::string name; ///< its path, fit for a message
    double min_soc_percent = 0;
    double max_soc_percent = 0;
    double min_temp_c = 0;
    double max_temp_c = 0;
    double median_error_v = 0;
    double rms_error_v = 0;
};

struct FitResult {
    CellModel model;
    std::vector<RecordingFit> recordings;
    std::vector<std::string> warnings; ///< what the recordings lack
    std::string svg;                   ///< the rest voltage, and each recording beside the model
};

/// Fits one model to all recordings of a cell. Throws InputError if they are too little.
FitResult fit_cell_model(const std::vector<std::filesystem::path>& recordings, const FitOptions& options);

struct LearnOptions {
    double capacity_ah = 0;      ///< the design capacity
    bool invert_current = false; ///< the recordings count discharge as positive
};

struct LearnResult {
    /// It has an entry for each unbroken stretch of a recording. Its warnings say what use would teach more.
    FitResult fit;
    std::vector<double> median_errors_before_v; ///< of the model that it started from, on each stretch
    bool seen_full = false;
    bool seen_empty = false;
    double current_offset_a = 0;
    std::optional<double> capacity_ah;      ///< if the cell clearly does not have the stated one
    std::optional<double> resistance_ratio; ///< to the first model's, if the current had steps
    std::vector<std::string> warnings;      ///< what was amiss in the files
};

/// Moves `start` as far as recordings of ordinary use support. They may start anywhere, have gaps, and come
/// from an imperfect current sensor. Throws InputError if they are too little, or not of such a cell.
LearnResult learn_cell_model(const std::vector<std::filesystem::path>& recordings, const CellModel& start,
                             const LearnOptions& options);

struct ReplayOptions {
    double capacity_ah = 0;                    ///< the design capacity
    std::optional<double> initial_soc_percent; ///< the rested charge at the first row, if it is known
    std::optional<double> empty_v;             ///< of a cell; these two bound capacity_percent
    std::optional<double> full_v;
    bool invert_current = false;
    /// A file with ocv-capacity-table properties, which bend a built-in model as they do in the driver.
    std::optional<std::filesystem::path> ocv_table;
    /// Is told of what was left out of the recording, such as a last row that is cut off. May be empty.
    std::function<void(const std::string&)> warn;
};

/// The values are unknown for a row without a voltage.
struct ReplayRow {
    double time_s = 0;
    std::optional<double> soc_percent;   ///< the charge in the cells
    std::optional<int> capacity_percent; ///< what the driver would show
    std::optional<int> error_margin_percent;
};

/// Runs a recording through the driver's own gauge, in constant memory. Each of its rows gives one, made from
/// that row and earlier ones only.
void replay_rows(const std::filesystem::path& recording, const CellModel& model, const ReplayOptions& options,
                 const std::function<void(const ReplayRow&)>& take);

/// The same as CSV, which `write` gets piece by piece.
void replay_csv(const std::filesystem::path& recording, const CellModel& model, const ReplayOptions& options,
                const std::function<void(std::string_view)>& write);

} // namespace bms
