// SPDX-License-Identifier: GPL-2.0-only
#include "gauge/model_file.hpp"
#include "meter.hpp"

#include <nlohmann/json.hpp>

#include <cstring>

// The input is a JSON merge patch for a model file, or else pairs of words: a place in the kernel's model,
// and a value for it. Chance would never find a whole model with its checksum.
void bms::fuzz::test_input(std::string_view input) {
    using namespace gauge;
    static const bms_model builtin = builtin_model("nmc").value();
    bms_model model{};
    if (input.starts_with('{')) {
        Json file = model_to_json({builtin});
        file.merge_patch(parse_json(input, "fuzz"));
        model = model_from_json(file, "fuzz").tables;
    } else {
        Words words = model_to_words(builtin);
        for (std::array<u16, 2> change{}; input.size() >= sizeof(change);
             input.remove_prefix(sizeof(change))) {
            std::memcpy(change.data(), input.data(), sizeof(change));
            words[change[0] % words.size()] = change[1];
        }
        words.back() = bms_checksum(words.data(), words.size() - 1);
        model = model_from_words(words, "fuzz");
    }
    Meter meter(model, config, cell_count);
    exercise(meter);
}
