// SPDX-License-Identifier: GPL-2.0-only
#include "support/computer.hpp"

#include "support/simulator.hpp"
#include "vm/guest/modules.hpp"

namespace bms::test {

void crash() {
    sim_set("computer=off");
    unload_drivers();
}

void shut_down() {
    unload_drivers();
    sim_set("computer=off");
}

bool boot() {
    crash();
    sim_set("computer=on");
    if (sim_get("computer") == 0) {
        return false;
    }
    load_drivers();
    return true;
}

void live_for(Duration time) {
    for (const Duration end = now() + time; now() < end;) {
        if (sim_get("computer") != 0 || sim_get("computer.powered") == 0 || !boot()) {
            sleep_for(std::min<Duration>(end - now(), 2s));
        }
    }
}

} // namespace bms::test
