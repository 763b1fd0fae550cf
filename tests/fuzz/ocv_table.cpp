// SPDX-License-Identifier: GPL-2.0-only
#include "gauge/model_file.hpp"
#include "meter.hpp"

void bms::fuzz::test_input(std::string_view input) {
    using namespace gauge;
    bms_model model = builtin_model("nmc").value();
    use_ocv_table(model, input, 1, "fuzz");
    require(bms_model_check(&model) == nullptr, "the driver would take the model");
    Meter meter(model, config, cell_count);
    exercise(meter);
}
