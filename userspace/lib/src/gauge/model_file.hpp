// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "gauge/kernel_gauge.hpp"
#include "gauge/words.hpp"
#include "store/stored_file.hpp"

#include <bms/cell_model.hpp>

struct bms::CellModel::Data {
    bms_model tables{};
    std::optional<double> capacity_ah; ///< of the cell that was recorded
};

// A cell model in each of its forms. Whatever comes in is checked as the kernel would, and a fault throws an
// InputError that starts with `where` or the file's name.
namespace bms::gauge {

inline constexpr FileKind model_kind{"cell-model", BMS_MODEL_FORMAT};

Json model_to_json(const CellModel::Data& model);
CellModel::Data model_from_json(const Json& object, const std::string& where);

Words model_to_words(const bms_model& model);
bms_model model_from_words(const Words& words, const std::string& where);
/// The cell-model property, to be included in a pack's node.
std::string model_to_device_tree(const bms_model& model);

/// For "lfp", "nmc" and "nca".
std::optional<bms_model> builtin_model(std::string_view name);
/// Does to a built-in model what the driver does for a battery node with OCV tables. `text` holds lines of
/// that node, or only one table's pairs of microvolts and percent.
void use_ocv_table(bms_model& model, std::string_view text, std::size_t cell_count, const std::string& where);

} // namespace bms::gauge
