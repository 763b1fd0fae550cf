// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <linux/iio/types.h>

#include <iosfwd>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "support/clock.hpp"
#include "vm/guest/files.hpp"

// Listeners, each of which hears what happens after it is made.
namespace bms::test {

struct Uevent {
    /// Of its arrival, as now() counts.
    Duration time;
    std::map<std::string, std::string> keys;

    /// The value of a key such as "ACTION" or "POWER_SUPPLY_HEALTH"; empty when it is absent.
    std::string operator[](const std::string& key) const;
};

std::ostream& operator<<(std::ostream& stream, const Uevent& event);

/// The uevents of one power supply.
class Uevents {
public:
    explicit Uevents(const std::string& label = "pack0");
    Uevents(const Uevents&) = delete;
    Uevents& operator=(const Uevents&) = delete;
    ~Uevents();

    /// All that have arrived and were not taken before.
    std::vector<Uevent> take();
    std::optional<Uevent> next(Duration timeout = 5s);

private:
    class Listener;
    std::unique_ptr<Listener> listener_;
};

struct IioEvent {
    /// As now() counts.
    Duration time;
    iio_chan_type channel_type;
    int channel;
    /// The lower input of a differential channel.
    int channel2;
    bool differential;
    iio_event_type type;
    iio_event_direction direction;
};

std::ostream& operator<<(std::ostream& stream, const IioEvent& event);

/// Holds the event descriptor, which keeps the driver loaded and admits no second reader.
class IioEvents {
public:
    explicit IioEvents(const std::string& label = "pack0");

    std::vector<IioEvent> take();
    std::optional<IioEvent> next(Duration timeout = 5s);

private:
    clockid_t clock_;
    Descriptor events_;
};

/// The kernel's messages, without those of the debug level.
class KernelLog {
public:
    KernelLog();

    const std::vector<std::string>& lines();
    std::string text();
    /// How many lines hold this text.
    int count(const std::string& part);

private:
    Descriptor kmsg_;
    std::vector<std::string> lines_;
};

} // namespace bms::test
