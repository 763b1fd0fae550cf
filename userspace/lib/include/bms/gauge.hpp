// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/cell_model.hpp>
#include <bms/pack.hpp>
#include <bms/store.hpp>

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

// The fuel gauge in a pack's driver, and the files that carry it across a reboot. All of this works only on
// the pack's own machine. What needs a gauge throws Error for a pack that has none.
namespace bms {

struct Estimate {
    double value = 0;
    double margin = 0; ///< two standard deviations
};

/// The margins are against the other cells.
struct CellEstimate {
    Estimate soc_percent;
    Estimate capacity_ah;
    bool low_capacity = false; ///< it holds clearly less than the others
    bool low_charge = false;   ///< it has clearly less charge
};

/// Each is unknown until it has been learned.
struct GaugeHealth {
    /// The full charge at 25 C and C/5, over the design capacity.
    std::optional<Estimate> state_of_health_percent;
    /// Of the whole pack at 25 C and half charge, ten seconds into a load of 1C.
    std::optional<Estimate> resistance_ohm;
};

struct GaugeStatus {
    std::string label;
    /// "ocv-table", "device-tree", "loaded", or the name of a built-in model.
    std::string model;
    /// What became of the last restored state, in the driver's word: "none", "accepted" and so on.
    std::string restore_result;
    /// The charge in the cells. Unknown while the chip gives no readings; that of `cells` is then stale.
    std::optional<Estimate> soc_percent;
    /// These three count only the charge that can be used.
    std::optional<double> capacity_percent;
    std::optional<double> charge_now_ah;
    std::optional<double> charge_full_ah;
    Estimate capacity_ah; ///< as learned
    double design_capacity_ah = 0;
    Estimate current_offset_a;
    Estimate resistance_ratio; ///< 1 is as the model has it
    double cycles = 0;
    std::vector<CellEstimate> cells;
    GaugeHealth health;
};

bool has_gauge(const Pack& pack);

/// False also until the gauge has had a sample.
bool has_gauge_state(const Pack& pack);

GaugeStatus read_gauge(const Pack& pack);

/// All is unknown for a pack that has no gauge.
GaugeHealth read_gauge_health(const Pack& pack);

/// The model that the driver uses.
CellModel read_cell_model(const Pack& pack);

/// Lasts until the driver is unloaded. A model of the wrong chemistry can show the pack as empty, and so have
/// the computer powered off.
void use_cell_model(const Pack& pack, const CellModel& model);

/// Stores the driver's model for restore_cell_model(), and returns the file.
std::filesystem::path keep_cell_model(const Pack& pack, const Store& store = {});

struct GaugeSaveOptions {
    /// A periodic save: it spares the flash unless something worthwhile has changed, and tells the restore
    /// that the pack was still in use afterwards.
    bool only_if_changed = false;
};

struct GaugeSaved {
    std::filesystem::path state_file;
    bool state_written = false;                      ///< not if the file is as good as new
    std::optional<std::filesystem::path> model_file; ///< if it was written
    std::optional<std::filesystem::path> set_aside;  ///< an earlier file that was damaged or another pack's
    bool restored_first = false;                     ///< the earlier file had not been restored yet
};

/// Stores the state, and the model too if it was loaded at run time. An earlier state that has not been
/// restored is restored first; if that fails, it throws and the file stays.
GaugeSaved save_gauge(const Pack& pack, const GaugeSaveOptions& options = {}, const Store& store = {});

bool has_saved_gauge_state(const Pack& pack, const Store& store = {});

/// Call it before restore_gauge_state(). Returns false if no model is kept. Both throw InputError for a file
/// that is damaged, newer or made for another pack, and leave it as it is.
bool restore_cell_model(const Pack& pack, const Store& store = {});

struct GaugeRestored {
    /// False if the cells contradict the saved charge, so that only the cycles and the capacity were taken.
    bool charge_trusted = false;
};

GaugeRestored restore_gauge_state(const Pack& pack, const Store& store = {});

/// Has the gauge forget the pack, as for new cells. The model stays. Returns where the saved state was put.
std::optional<std::filesystem::path> reset_gauge(const Pack& pack, const Store& store = {});

/// Stores charge_control_start_threshold and charge_control_end_threshold. Returns the file, if it had to be
/// written. It needs no readings.
std::optional<std::filesystem::path> save_charge_thresholds(const Pack& pack, const Store& store = {});

/// Returns false if none are kept, or the pack has none. Throws InputError for a bad file.
bool restore_charge_thresholds(const Pack& pack, const Store& store = {});

} // namespace bms
