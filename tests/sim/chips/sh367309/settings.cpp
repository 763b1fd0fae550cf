// SPDX-License-Identifier: GPL-2.0-only
#include "sim/chips/sh367309/settings.hpp"

#include <cmath>

#include "sim/chips/sh367309/registers.hpp"
#include "sim/world/thermistor.hpp"

namespace bms::sim::sh367309 {
namespace {

using Codes = std::array<int, 16>;

// Tables 13.3 to 13.16.
constexpr Codes voltage_delay_ms{100,  200,  300,  400,  600,   800,   1000,  2000,
                                 3000, 4000, 6000, 8000, 10000, 20000, 30000, 40000};
constexpr Codes ocd1_occ_mv{20, 30, 40, 50, 60, 70, 80, 90, 100, 110, 120, 130, 140, 160, 180, 200};
constexpr Codes ocd1_ms{50,   100,  200,  400,   600,   800,   1000,  2000,
                        4000, 6000, 8000, 10000, 15000, 20000, 30000, 40000};
constexpr Codes ocd2_mv{30, 40, 50, 60, 70, 80, 90, 100, 120, 140, 160, 180, 200, 300, 400, 500};
constexpr Codes ocd2_occ_ms{10,  20,  40,   60,   80,   100,  200,   400,
                            600, 800, 1000, 2000, 4000, 8000, 10000, 20000};
constexpr Codes sc_mv{50, 80, 110, 140, 170, 200, 230, 260, 290, 320, 350, 400, 500, 600, 800, 1000};
constexpr std::array<Time, 4> load_release_delays{100ms, 500ms, 1s, 2s};
constexpr std::array<double, 4> direction_levels_v{200e-6, 500e-6, 1000e-6, 2000e-6};

constexpr bool bit(unsigned byte, unsigned number) {
    return ((byte >> number) & 1U) != 0;
}

constexpr unsigned two_bits(unsigned byte, unsigned lowest) {
    return (byte >> lowest) & 3U;
}

constexpr double coarse_v(unsigned byte) {
    return byte * 20 / 1000.0;
}

constexpr double fine_v(unsigned high, unsigned low) {
    return (two_bits(high, 0) * 256 + low) * 5 / 1000.0;
}

Time delay_of(const Codes& milliseconds, unsigned code) {
    return 1ms * milliseconds.at(code);
}

Limit current_limit(unsigned byte, const Codes& millivolts, const Codes& milliseconds) {
    return {millivolts.at(byte / 16) / 1000.0, delay_of(milliseconds, byte % 16)};
}

constexpr double reference_ohms_of(unsigned tr) {
    return 6800 + 50 * (tr & 0x7FU);
}

} // namespace

Settings::Settings(const Image& image)
    : cell_count(image[0x00] % 16 < 5 ? input_count : image[0x00] % 16), enpch(bit(image[0x00], 7)),
      enmos(bit(image[0x00], 6)), ocpm(bit(image[0x00], 5)), host_balances(bit(image[0x00], 4)),
      e0vb(bit(image[0x01], 7)), uv_op(bit(image[0x01], 5)), dis_pf(bit(image[0x01], 4)),
      ctl_cuts_charge(bit(image[0x01], 2)), ctl_cuts_discharge(bit(image[0x01], 3)),
      ocra(bit(image[0x01], 1)), euvr(bit(image[0x01], 0)), ov{fine_v(image[0x02], image[0x03]),
                                                               delay_of(voltage_delay_ms, image[0x02] / 16)},
      uv{coarse_v(image[0x06]), delay_of(voltage_delay_ms, image[0x04] / 16)}, pf{coarse_v(image[0x0B]),
                                                                                  8s * (1U << two_bits(
                                                                                            image[0x10], 0))},
      ov_release_v(fine_v(image[0x04], image[0x05])), uv_release_v(coarse_v(image[0x07])),
      balance_v(coarse_v(image[0x08])), precharge_v(coarse_v(image[0x09])),
      l0v_v(coarse_v(image[0x0A] & 0x7FU)), ocd1(current_limit(image[0x0C], ocd1_occ_mv, ocd1_ms)),
      ocd2(current_limit(image[0x0D], ocd2_mv, ocd2_occ_ms)), sc{sc_mv.at(image[0x0E] / 16) / 1000.0,
                                                                 64us * (image[0x0E] % 16)},
      occ(current_limit(image[0x0F], ocd1_occ_mv, ocd2_occ_ms)),
      direction_v(direction_levels_v.at(two_bits(image[0x10], 6))),
      load_release(load_release_delays.at(two_bits(image[0x02], 2))),
      mosfet_on(64us * (1U << two_bits(image[0x10], 4))),
      self_recovery(8s * (1U << two_bits(image[0x10], 2))), otc{image[0x11], image[0x12]},
      utc{256 + image[0x13], 256 + image[0x14]}, otd{image[0x15], image[0x16]}, utd{256 + image[0x17],
                                                                                    256 + image[0x18]},
      reference_ohms(reference_ohms_of(image[reg::tr])) {}

std::uint8_t temperature_byte(double ohms, std::uint8_t tr) {
    return static_cast<std::uint8_t>(
        static_cast<int>(std::floor(512 * ohms / (ohms + reference_ohms_of(tr)))));
}

Image first_image(Chemistry chemistry, int cell_count, std::uint8_t tr) {
    struct Millivolts {
        unsigned ov, ov_release, uv, uv_release, balance, precharge, l0v, pf;
    };
    const Millivolts mv = chemistry == Chemistry::lfp
                              ? Millivolts{3650, 3450, 2500, 2800, 3400, 1800, 1000, 3900}
                              : Millivolts{4250, 4150, 2800, 3000, 4100, 2000, 1000, 4400};
    constexpr unsigned host_balances = 0x10;
    constexpr unsigned one_second = 0x60;
    const auto byte = [](unsigned value) { return static_cast<std::uint8_t>(value); };
    const auto at = [tr](double temp_c) { return temperature_byte(ntc_103at_ohms(temp_c), tr); };
    // clang-format off
    return {
        byte(host_balances | static_cast<unsigned>(cell_count % 16)), 0x00,
        byte(one_second | mv.ov / 5 / 256), byte(mv.ov / 5),
        byte(one_second | mv.ov_release / 5 / 256), byte(mv.ov_release / 5),
        byte(mv.uv / 20), byte(mv.uv_release / 20), byte(mv.balance / 20),
        byte(mv.precharge / 20), byte(mv.l0v / 20), byte(mv.pf / 20),
        0x86, // OCD1: 100 mV, 1 s
        0xC5, // OCD2: 200 mV, 100 ms
        0xB4, // SC: 400 mV, 256 us
        0x4A, // OCC: 60 mV, 1 s
        0x00, // CHS 200 uV, MOST 64 us, OCRT 8 s, PFT 8 s
        at(50), at(45), at(0), at(5), at(70), at(60), at(-20), at(-15), tr,
    };
    // clang-format on
}

} // namespace bms::sim::sh367309
