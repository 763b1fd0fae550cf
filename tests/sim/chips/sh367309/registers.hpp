// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <cstdint>

// The RAM registers, under the datasheet's names (Tables 10 and 11).
namespace bms::sim::sh367309 {

inline constexpr int input_count = 16;
inline constexpr int thermistor_count = 3;

namespace reg {
inline constexpr unsigned tr = 0x19;
inline constexpr unsigned conf = 0x40;
inline constexpr unsigned balance_high = 0x41;
inline constexpr unsigned balance_low = 0x42;
inline constexpr unsigned bstatus1 = 0x43;
inline constexpr unsigned bstatus2 = 0x44;
inline constexpr unsigned bstatus3 = 0x45;
inline constexpr unsigned temp1 = 0x46;
inline constexpr unsigned bflag1 = 0x70;
inline constexpr unsigned bflag2 = 0x71;
inline constexpr unsigned rststat = 0x72;
inline constexpr unsigned reset = 0xEA;
} // namespace reg

namespace conf {
inline constexpr unsigned idle = 0x01;
inline constexpr unsigned sleep = 0x02;
inline constexpr unsigned enwdt = 0x04;
inline constexpr unsigned cadcon = 0x08;
inline constexpr unsigned chgmos = 0x10;
inline constexpr unsigned dsgmos = 0x20;
inline constexpr unsigned pchmos = 0x40;
inline constexpr unsigned ocrc = 0x80;
inline constexpr unsigned after_reset = chgmos | dsgmos | pchmos;
} // namespace conf

/// BSTATUS1 in the low byte, BSTATUS2 in the next, BSTATUS3 in the third.
namespace status {
inline constexpr unsigned ov = 0x01;
inline constexpr unsigned uv = 0x02;
inline constexpr unsigned ocd1 = 0x04;
inline constexpr unsigned ocd2 = 0x08;
inline constexpr unsigned occ = 0x10;
inline constexpr unsigned sc = 0x20;
inline constexpr unsigned pf = 0x40;
inline constexpr unsigned wdt = 0x80;
inline constexpr unsigned utc = 0x0100;
inline constexpr unsigned otc = 0x0200;
inline constexpr unsigned utd = 0x0400;
inline constexpr unsigned otd = 0x0800;
inline constexpr unsigned dsg_fet = 0x010000;
inline constexpr unsigned chg_fet = 0x020000;
inline constexpr unsigned pchg_fet = 0x040000;
inline constexpr unsigned l0v = 0x080000;
inline constexpr unsigned eepr_wr = 0x100000;
inline constexpr unsigned dsging = 0x400000;
inline constexpr unsigned chging = 0x800000;

inline constexpr unsigned any_discharge_current = ocd1 | ocd2 | sc;
inline constexpr unsigned any_current = any_discharge_current | occ;
inline constexpr unsigned any_temperature = utc | otc | utd | otd;
} // namespace status

/// BFLAG1 in the low byte, BFLAG2 in the high one. A protection's flag is at its status bit, except for OCD2.
namespace flag {
inline constexpr unsigned ocd = 0x04;
inline constexpr unsigned load = 0x08;
inline constexpr unsigned wdt = 0x80;
inline constexpr unsigned vadc = 0x1000;
inline constexpr unsigned cadc = 0x2000;
inline constexpr unsigned wake = 0x4000;
inline constexpr unsigned rst = 0x8000;
} // namespace flag

} // namespace bms::sim::sh367309
