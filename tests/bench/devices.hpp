// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <string>

#include "support/sysfs.hpp"
#include "vm/guest/files.hpp"

namespace bms::bench {

/// A chip of bench.dts.
struct Chip {
    const char* name;   ///< of its power supply, or else of its IIO device
    const char* node;   ///< as the simulator knows it
    const char* driver; ///< under /sys/bus
    const char* device;
    int cells;
    bool mainline = false;

    /// Its folder in sysfs, while it is bound.
    [[nodiscard]] std::string path() const;

    /// A key of the simulator, for this chip.
    [[nodiscard]] double simulated(const std::string& key) const;
};

inline constexpr Chip sh367309{"pack0", "pack0", "i2c/drivers/sh367309", "0-001a", 16};
inline constexpr Chip chain15{"chain15", "chain15", "spi/drivers/jw3370", "spi0.0", 15};
inline constexpr Chip chain48{"chain48", "chain48", "spi/drivers/jw3370", "spi0.1", 48};
inline constexpr Chip chain150{"chain150", "chain150", "spi/drivers/jw3370", "spi0.2", 150};
inline constexpr Chip sbs_battery{"sbs-0-000b", "battery@b", "i2c/drivers/sbs-battery", "0-000b", 4, true};
inline constexpr Chip bq27xxx{"bq27541-0", "fuel-gauge@55", "i2c/drivers/bq27xxx-battery", "0-0055", 1, true};
inline constexpr Chip ad7280a{"ad7280a", "adc@3", "spi/drivers/ad7280", "spi0.3", 48, true};

/// Loads every driver and binds none, so that each is measured alone.
void load_drivers_unbound();

/// Keeps a chip's driver bound, and gives it time to settle first.
class Bound {
public:
    explicit Bound(const Chip& chip);
    Bound(const Bound&) = delete;
    Bound& operator=(const Bound&) = delete;
    ~Bound();

private:
    const Chip& chip_;
};

/// An attribute that stays open, as a program keeps those that it reads often.
class OpenFile {
public:
    explicit OpenFile(const std::string& path);

    void read() const;

private:
    test::Descriptor file_;
};

/// A pack's IIO buffer, which gets one scan for each sample.
class Samples {
public:
    explicit Samples(const Chip& chip);
    Samples(const Samples&) = delete;
    Samples& operator=(const Samples&) = delete;
    ~Samples();

    void wait_for_next() const;

private:
    test::Folder iio_;
    test::Descriptor buffer_;
};

} // namespace bms::bench
