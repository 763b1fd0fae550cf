// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "selftest/bench.hpp"

// A step records nothing where it does not apply, and leaves the board as it found it, also when it throws.
namespace bms::selftest {

// link.cpp
void try_doctor(Bench& bench);
void try_bus(Bench& bench);
void try_alarm(Bench& bench);

// chip.cpp
void try_reset(Bench& bench);
void try_low_power(Bench& bench);

// current.cpp
void try_current(Bench& bench);
void try_fets(Bench& bench);

// sensors.cpp
void try_cells(Bench& bench);
void try_thermistors(Bench& bench);

void try_balance(Bench& bench);
void try_protections(Bench& bench);
void try_charger(Bench& bench);

} // namespace bms::selftest
