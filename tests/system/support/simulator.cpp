// SPDX-License-Identifier: GPL-2.0-only
#include "support/simulator.hpp"

#include <stdexcept>

#include "vm/guest/files.hpp"

namespace bms::test {

std::string sim_command(const std::vector<std::string>& words) {
    const sim::Answer answer = sim::ask(words);
    if (answer.status != 0) {
        throw std::runtime_error("bms-sim: " + answer.text);
    }
    return answer.text;
}

void sim_set(const std::string& settings) {
    sim_command(split("set " + settings, ' '));
}

double sim_get(const std::string& key) {
    return std::stod(sim_command({"get", key}));
}

} // namespace bms::test
