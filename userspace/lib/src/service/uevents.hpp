// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "os/descriptor.hpp"

namespace bms::service {

/// The kernel's word that a power supply has changed, come or gone.
class Uevents {
public:
    struct News {
        bool has_changed = false;
        bool has_come = false;
    };

    /// Where the kernel refuses, the descriptor is negative and there is never any news.
    Uevents();

    int descriptor() const { return socket_.get(); }
    News take() const;

private:
    Descriptor socket_;
};

} // namespace bms::service
