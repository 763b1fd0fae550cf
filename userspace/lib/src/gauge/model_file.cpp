// SPDX-License-Identifier: GPL-2.0-only
#include "gauge/model_file.hpp"

#include "text/escape.hpp"
#include "text/quantity.hpp"
#include "text/strings.hpp"

#include <bms/error.hpp>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <array>
#include <cstring>
#include <limits>

namespace bms::gauge {
namespace {

constexpr double ocv_per_v = 1000.0 * BMS_MODEL_OCV_PER_MV;
constexpr double table_per_v = 1000.0 * BMS_MODEL_TABLE_PER_MV;
constexpr int volt_decimals = 4;

// By enum bms_term.
constexpr std::array<const char*, BMS_TABLE_COUNT> table_keys{
    "ohmic_v",      "transfer_v",    "charging_v",   "relax_12s_v", "relax_70s_v",
    "relax_400s_v", "relax_2500s_v", "hysteresis_v", "offset_v",    "error_v",
};

Json charge_axis() {
    return std::vector<int>(std::begin(bms_model_charges), std::end(bms_model_charges));
}

Json temp_axis() {
    return std::vector<int>(std::begin(bms_model_temps), std::end(bms_model_temps));
}

[[noreturn]] void refuse(const std::string& where, std::string_view problem) {
    throw InputError(fmt::format("{}: not a usable cell model: {}", where, problem));
}

void check(const bms_model& model, const std::string& where) {
    if (const char* problem = bms_model_check(&model)) {
        refuse(where, problem);
    }
}

const Json& member(const Json& object, const char* key, const std::string& where) {
    if (!object.contains(key)) {
        refuse(where, fmt::format("'{}' is missing", key));
    }
    return object[key];
}

const Json& list_of(std::size_t count, const Json& value, const char* key, const std::string& where) {
    if (!value.is_array() || value.size() != count) {
        refuse(where, fmt::format("'{}' lacks a list of {} entries", key, count));
    }
    return value;
}

template <typename Word>
Word to_word(const Json& volts, double per_v, const char* key, const std::string& where) {
    const double word = volts.is_number() ? std::round(volts.get<double>() * per_v) : HUGE_VAL;
    if (word < std::numeric_limits<Word>::min() || word > std::numeric_limits<Word>::max()) {
        refuse(where, fmt::format("{} in '{}' is not a voltage in range", quote(dump_json(volts, -1)), key));
    }
    return static_cast<Word>(word);
}

} // namespace

Json model_to_json(const CellModel::Data& model) {
    Json object;
    if (model.capacity_ah) {
        object["capacity_ah"] = *model.capacity_ah;
    }
    object["resistance_doubt_percent"] = model.tables.resistance_doubt_percent;
    for (const u16 word : model.tables.ocv) {
        object["ocv_v"].push_back(round_to(word / ocv_per_v, volt_decimals));
    }
    object["charges_percent"] = charge_axis();
    object["temps_c"] = temp_axis();
    for (std::size_t table = 0; table < table_keys.size(); ++table) {
        for (const auto& row : model.tables.table[table]) {
            Json& values = object[table_keys.at(table)].emplace_back();
            for (const s16 word : row) {
                values.push_back(round_to(word / table_per_v, volt_decimals));
            }
        }
    }
    return object;
}

CellModel::Data model_from_json(const Json& object, const std::string& where) {
    CellModel::Data model;
    if (member(object, "charges_percent", where) != charge_axis() ||
        member(object, "temps_c", where) != temp_axis()) {
        refuse(where, "'charges_percent' and 'temps_c' are fixed by the format");
    }
    if (object.contains("capacity_ah")) {
        model.capacity_ah = json_number(object, "capacity_ah", min_capacity_ah, max_capacity_ah, where);
    }
    model.tables.resistance_doubt_percent =
        static_cast<u16>(json_number(object, "resistance_doubt_percent", 1, 100, where));

    const Json& ocv = list_of(BMS_MODEL_OCV_POINTS, member(object, "ocv_v", where), "ocv_v", where);
    for (std::size_t i = 0; i < ocv.size(); ++i) {
        model.tables.ocv[i] = to_word<u16>(ocv[i], ocv_per_v, "ocv_v", where);
    }
    for (std::size_t table = 0; table < table_keys.size(); ++table) {
        const char* key = table_keys.at(table);
        const Json& rows = list_of(BMS_MODEL_CHARGES, member(object, key, where), key, where);
        for (std::size_t row = 0; row < rows.size(); ++row) {
            const Json& values = list_of(BMS_MODEL_TEMPS, rows[row], key, where);
            for (std::size_t column = 0; column < values.size(); ++column) {
                model.tables.table[table][row][column] =
                    to_word<s16>(values[column], table_per_v, key, where);
            }
        }
    }
    bms_model_seal(&model.tables);
    check(model.tables, where);
    return model;
}

Words model_to_words(const bms_model& model) {
    Words words(BMS_MODEL_WORDS);
    std::memcpy(words.data(), &model, sizeof(model));
    return words;
}

bms_model model_from_words(const Words& words, const std::string& where) {
    if (words.size() != BMS_MODEL_WORDS) {
        refuse(where, "it has the wrong length");
    }
    bms_model model{};
    std::memcpy(&model, words.data(), sizeof(model));
    check(model, where);
    return model;
}

std::string model_to_device_tree(const bms_model& model) {
    constexpr std::size_t words_in_line = 12;
    std::string text = "/* Written by bmsctl gauge fit. Include it inside the pack's node. */\n"
                       "cell-model = /bits/ 16 <";
    const Words words = model_to_words(model);
    for (std::size_t i = 0; i < words.size(); ++i) {
        text += fmt::format("{}0x{:04x}", i % words_in_line == 0 ? "\n\t" : " ", words[i]);
    }
    return text + "\n>;\n";
}

std::optional<bms_model> builtin_model(std::string_view name) {
    for (int chemistry = 0; chemistry < BMS_CHEMISTRY_COUNT; ++chemistry) {
        if (to_lower(name) == bms_chemistry_names[chemistry]) {
            bms_model model{};
            bms_model_builtin(&model, static_cast<bms_chemistry>(chemistry));
            return model;
        }
    }
    return std::nullopt;
}

} // namespace bms::gauge
