// SPDX-License-Identifier: GPL-2.0-only
// The FET policy, under every combination of reasons, direction and attention.
#include <algorithm>
#include <array>
#include <functional>

#include <gmock/gmock.h>

extern "C" {
#include "core/policy/fault-info.h"
#include "core/policy/fets.h"
}

namespace fets_test {
namespace {

constexpr unsigned int charge = BMS_FET_CHARGE;
constexpr unsigned int discharge = BMS_FET_DISCHARGE;
constexpr unsigned int all_fets = BMS_FET_MAIN | BMS_FET_PRECHARGE | BMS_FET_PREDISCHARGE;

bms_fets fresh_fets() {
    bms_fets fets{};
    const bms_fet_orders found{.allowed = all_fets};
    bms_fets_adopt(&fets, &found);
    return fets;
}

/// What is asked for and what is the case, in the user's terms and not the policy's.
struct Situation {
    unsigned int user_off;
    bool inhibited;
    bool full;
    bool unattended;
    unsigned long tripped;
    int direction;
    bool heavy;
    bms_attention attention;
    unsigned int allowed_before;

    [[nodiscard]] unsigned int held() const {
        constexpr unsigned long charging = BIT(BMS_FAULT_OVERVOLTAGE) | BIT(BMS_FAULT_CHARGE_OVERCURRENT) |
                                           BIT(BMS_FAULT_CHARGE_OVERTEMPERATURE) |
                                           BIT(BMS_FAULT_CHARGE_UNDERTEMPERATURE);
        return (inhibited || full || unattended || (tripped & charging) != 0 ? charge : 0) |
               ((tripped & ~charging) != 0 ? discharge : 0);
    }

    /// The FET whose body diode the current would take.
    [[nodiscard]] unsigned int diode() const {
        if (direction == 0) {
            return 0;
        }
        return direction > 0 ? discharge : charge;
    }

    [[nodiscard]] bms_fet_orders decide() const {
        bms_fets fets = fresh_fets();
        for (unsigned int fet = 1; fet <= all_fets; fet <<= 1) {
            bms_fets_enable(&fets, fet, (user_off & fet) == 0);
        }
        if (inhibited) {
            bms_fets_inhibit_charge(&fets, true);
        }
        bms_fets_set_end_threshold(&fets, 80);
        bms_fets_follow_charge(&fets, full ? 80 : 50, true);
        bms_fets_set_unattended(&fets, unattended);
        bms_fets_follow_limits(&fets, tripped);

        const bms_flow flow{.clear = direction, .heavy = heavy};
        const bms_fet_input input{all_fets, allowed_before, tripped, &flow, attention};
        return bms_fets_decide(&fets, &input);
    }
};

/// Takes the next digit, in this base, from `rest`.
unsigned int digit(unsigned int& rest, unsigned int base) {
    const unsigned int value = rest % base;
    rest /= base;
    return value;
}

/// Each wish and hold, each limit alone or with one of the other FET, each current and each attention.
void expect_always(const std::function<bool(const Situation&, const bms_fet_orders&)>& holds) {
    constexpr std::array others{0UL, BIT(BMS_FAULT_OVERVOLTAGE), BIT(BMS_FAULT_UNDERVOLTAGE)};
    for (unsigned int number = 0;; ++number) {
        unsigned int rest = number;
        Situation now{};
        now.user_off = digit(rest, all_fets + 1);
        now.inhibited = digit(rest, 2) != 0;
        now.full = digit(rest, 2) != 0;
        now.unattended = digit(rest, 2) != 0;
        now.tripped = BIT(digit(rest, BMS_LIMIT_COUNT + 1)) >> 1;
        now.tripped |= others.at(digit(rest, others.size()));
        const int current = static_cast<int>(digit(rest, 5)) - 2;
        now.direction = std::clamp(current, -1, 1);
        now.heavy = std::abs(current) == 2;
        now.attention = static_cast<bms_attention>(digit(rest, 3));
        now.allowed_before = digit(rest, BMS_FET_MAIN + 1) | BMS_FET_PRECHARGE;
        if (rest != 0) {
            return;
        }
        if (!holds(now, now.decide())) {
            FAIL() << "not in situation " << number;
        }
    }
}

TEST(FetPolicy, TheUsersOffAlwaysHoldsAndIsToldApartFromAHold) {
    expect_always([](const Situation& now, const bms_fet_orders& orders) {
        return (orders.allowed & now.user_off) == 0 && orders.user_off == now.user_off &&
               orders.inhibited == now.inhibited;
    });
}

TEST(FetPolicy, AHeldFetConductsOnlyForAClearCurrentInTheSafeDirection) {
    expect_always([](const Situation& now, const bms_fet_orders& orders) {
        const unsigned int exception = now.attention == BMS_BLIND ? 0 : now.diode();
        return (orders.allowed & now.held() & ~exception) == 0;
    });
}

TEST(FetPolicy, WhileWatchedNoHoldSendsACurrentThroughADiode) {
    expect_always([](const Situation& now, const bms_fet_orders& orders) {
        return now.attention != BMS_WATCHED || (now.diode() & ~now.user_off & ~orders.allowed) == 0;
    });
}

TEST(FetPolicy, NoFetIsOffWithoutAReason) {
    expect_always([](const Situation& now, const bms_fet_orders& orders) {
        const unsigned int possible = now.attention == BMS_WATCHED ? all_fets : now.allowed_before;
        return (BMS_FET_MAIN & possible & ~now.user_off & ~now.held() & ~orders.allowed) == 0;
    });
}

TEST(FetPolicy, NothingComesOnUnlessThePackIsWatched) {
    expect_always([](const Situation& now, const bms_fet_orders& orders) {
        return now.attention == BMS_WATCHED || (orders.allowed & ~now.allowed_before) == 0;
    });
}

TEST(FetPolicy, OnlyAHeavyLoadKeepsAHeldChargeFetOnWhenTheDriverLeaves) {
    expect_always([](const Situation& now, const bms_fet_orders& orders) {
        if (now.attention != BMS_LEAVING || (now.held() & now.allowed_before & ~now.user_off & charge) == 0) {
            return true;
        }
        return ((orders.allowed & charge) != 0) == (now.direction < 0 && now.heavy);
    });
}

TEST(FetPolicy, NoBypassGoesAroundAHold) {
    expect_always([](const Situation& now, const bms_fet_orders& orders) {
        return (((now.held() | now.user_off) & charge) == 0 || (orders.allowed & BMS_FET_PRECHARGE) == 0) &&
               ((now.held() & discharge) == 0 || (orders.allowed & BMS_FET_PREDISCHARGE) == 0);
    });
}

TEST(FetPolicy, TheNextDriverFindsTheWishesAndTakesNoHoldForOne) {
    expect_always([](const Situation& now, const bms_fet_orders& orders) {
        bms_fets next{};
        const unsigned int holds = bms_fets_adopt(&next, &orders);
        return bms_fets_off_for(&next, BMS_OFF_USER) == now.user_off &&
               bms_fets_off_for(&next, ~BMS_OFF_USER) == (now.inhibited ? charge : 0) &&
               (holds & now.user_off) == 0;
    });
}

bool charges_at(bms_fets& fets, int percent, bool charging) {
    bms_fets_follow_charge(&fets, percent, charging);
    return bms_fets_off_for(&fets, ~0UL) == 0;
}

TEST(ChargeThresholds, ChargingResumesThreePointsBelowTheEnd) {
    bms_fets fets = fresh_fets();
    EXPECT_TRUE(charges_at(fets, 100, true));
    ASSERT_EQ(bms_fets_set_end_threshold(&fets, 80), 0);
    EXPECT_TRUE(charges_at(fets, 79, true));
    EXPECT_FALSE(charges_at(fets, 80, true));
    EXPECT_FALSE(charges_at(fets, 77, false));
    EXPECT_TRUE(charges_at(fets, 76, false));
}

TEST(ChargeThresholds, AChargeBeginsOnlyBelowTheStartAndThenRunsToTheEnd) {
    bms_fets fets = fresh_fets();
    ASSERT_EQ(bms_fets_set_start_threshold(&fets, 40), 0);
    ASSERT_EQ(bms_fets_set_end_threshold(&fets, 80), 0);
    EXPECT_FALSE(charges_at(fets, 60, false));
    EXPECT_FALSE(charges_at(fets, 40, false));
    EXPECT_TRUE(charges_at(fets, 39, false));
    EXPECT_TRUE(charges_at(fets, 79, true));
    EXPECT_FALSE(charges_at(fets, 80, true));
}

TEST(ChargeThresholds, OnesThatCouldNeverChargeAreRefused) {
    bms_fets fets = fresh_fets();
    EXPECT_EQ(bms_fets_set_end_threshold(&fets, 9), -ERANGE);
    EXPECT_EQ(bms_fets_set_end_threshold(&fets, 101), -ERANGE);
    EXPECT_EQ(bms_fets_set_start_threshold(&fets, -1), -ERANGE);
    EXPECT_EQ(bms_fets_set_start_threshold(&fets, 100), -ERANGE);
}

} // namespace
} // namespace fets_test
