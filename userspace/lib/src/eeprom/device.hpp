// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "eeprom/rules.hpp"
#include "os/descriptor.hpp"

#include <bms/eeprom.hpp>

// The driver's nvmem device and the attributes beside it.
namespace bms::eeprom {

/// Throws if the driver cannot tell what the chip holds.
Contents read_contents(const Pack& pack);
/// The one mark that tells some chips apart. Nothing for a chip without one, or where it cannot be read.
std::optional<int> read_tr(const Pack& pack);
/// Waits a moment for values that are unknown, as they are just after a reset.
Readings take_readings(const Pack& pack);

/// How a run ended.
struct Outcome {
    bool verified = false;
    bool started = false; ///< false if VPRO never rose and nothing was sent
    std::string cause;    ///< of a failure, with its remedy
    ByteSet unconfirmed;  ///< bytes that the chip did not acknowledge
};

/// The right to program a pack, which one process has at a time.
class Programmer {
public:
    explicit Programmer(Pack pack);

    /// Whether a fixture, not the driver, must apply VPRO.
    bool needs_fixture() const;
    /// The driver finishes the run even if this process is killed.
    Outcome program(const Contents& before, const Contents& after, const ProgressCallback& progress) const;

private:
    ByteSet pending() const;

    Pack pack_;
    Descriptor lock_;
};

} // namespace bms::eeprom
