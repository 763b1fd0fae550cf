// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <vector>

#include "bridge/bms-bridge.h"
#include "sim/program/control.hpp"
#include "sim/simulator.hpp"

namespace bms::sim {

/// The simulator's end of the bridge module.
class Bridge {
public:
    explicit Bridge(Simulator& simulator);

    [[nodiscard]] int descriptor() const { return device_.get(); }

    /// Handles every request that is waiting, each at its own time.
    void drain();

    /// Sends the replies, the edges of the chips' pins, and what has changed in the computer.
    void flush();

private:
    void handle(const bms_bridge_request& request);
    void transfer_spi(const bms_bridge_request& request);
    void transfer_i2c(const bms_bridge_request& request);
    bms_bridge_reply& reply_to(const bms_bridge_request& request);

    Simulator& simulator_;
    Descriptor device_;
    Controllers controllers_; ///< as the bridge knows them
    std::vector<bms_bridge_request> requests_;
    std::vector<bms_bridge_reply> replies_;
};

} // namespace bms::sim
