// SPDX-License-Identifier: GPL-2.0-only
#include "support/computer.hpp"

#include <filesystem>

#include "support/simulator.hpp"
#include "support/sysfs.hpp"
#include "vm/guest/files.hpp"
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

void power_off() {
    write_file("/sys/kernel/debug/bms-bridge/power-off",
               std::filesystem::canonical(bus_device().path()).filename().string());
    sleep_for(3s);
    crash();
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
