// SPDX-License-Identifier: GPL-2.0-only
#include "doctor/checks.hpp"

#include "pack/faults.hpp"

#include <algorithm>
#include <cerrno>

namespace bms {
namespace {

Finding untested(const SystemError& error) {
    switch (error.code()) {
    case EACCES:
    case EPERM:
        return {Severity::note, "not tested: only root can start the chip's open-wire test"};
    case EOPNOTSUPP:
        return {Severity::note,
                "not tested: the test could trip the chip unless cell-overvoltage-delay-ms is "
                "at least 512 and cell-undervoltage-delay-ms at least 1024"};
    case EHOSTDOWN:
        return {Severity::note, "not tested: the chip is in a low-power state"};
    default:
        return {Severity::warning, "not tested: a chip did not answer, or did not finish the test",
                "Mend any fault above, then run 'bmsctl doctor' again."};
    }
}

} // namespace

Findings check_wires(const Pack& pack) {
    if (pack.is_remote() || !pack.has_control("wire_test")) {
        return {};
    }
    try {
        pack.set_control("wire_test", "1");
    } catch (const SystemError& error) {
        return {untested(error)};
    }
    const auto faults = active_faults(pack);
    const auto loose = std::ranges::find(faults, "open_wire", &Fault::name);
    if (loose == faults.end()) {
        return {{Severity::ok, "the chip's open-wire test finds no loose sense wire"}};
    }
    return {{Severity::problem, describe(*loose),
             "Two neighbours point to the wire between them, and a single cell to the first or last wire of "
             "its chip. Mend it, then run 'bmsctl doctor' again."}};
}

} // namespace bms
