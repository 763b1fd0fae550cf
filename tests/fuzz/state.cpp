// SPDX-License-Identifier: GPL-2.0-only
#include "gauge/state.hpp"
#include "meter.hpp"

// The input is a state as sysfs has it, less the checksum.
void bms::fuzz::test_input(std::string_view input) {
    using namespace gauge;
    Words words = from_hex(input.substr(0, input.find('\n'))).value_or(Words{});
    words.push_back(bms_checksum(words.data(), words.size()));
    const State state(words, "fuzz");
    require(std::isfinite(state.cell(0).capacity_ah.value) && !state.differs_much_from(state),
            "it can be shown");

    words = state.words(); // in the newest format
    bms_model model{};
    bms_model_builtin(&model, BMS_CHEMISTRY_NMC);
    Meter meter(model, config, cell_count);
    if (bms_state_belongs(meter.get(), words.data())) {
        exercise(meter);
        bms_state_restore(meter.get(), words.data());
        exercise(meter);
        bms_state_save(meter.get(), words.data());
        require(bms_state_check(words.data(), words.size()) == nullptr, "what is saved can be restored");
    }
}
