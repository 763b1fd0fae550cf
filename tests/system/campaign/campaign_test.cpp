// SPDX-License-Identifier: GPL-2.0-only
// Each episode lets up to three things go wrong around the pack, does one thing on the computer meanwhile,
// mends the world, and expects the driver to have kept the safety rules and to recover by itself.
#include <algorithm>
#include <cstdlib>

#include <fmt/core.h>

#include "support/memory.hpp"
#include "users.hpp"
#include "watcher.hpp"

namespace bms::test {
namespace {

constexpr Duration longest_recovery = 15s;
constexpr Duration longest_chip_balance_timer = 65s;

/// The kernel's own pools move by less than this.
constexpr double memory_noise_kib = 128;

double setting(const std::string& name, double otherwise) {
    const char* text = std::getenv(("BMS_CAMPAIGN_" + name).c_str());
    return text != nullptr ? std::stod(text) : otherwise;
}

double seconds(Duration time) {
    return std::chrono::duration<double>(time).count();
}

struct Goal {
    unsigned seed = static_cast<unsigned>(setting("SEED", 1));
    int rebinds = static_cast<int>(setting("REBINDS", 12));
    double faults = setting("FAULTS", 1500);
    double days = setting("DAYS", 0);
};

class Runner {
public:
    explicit Runner(const Goal& goal) : goal_(goal), random_(goal.seed), watcher_(hardware_, random_) {
        for (const std::string& label : hardware_.bound_supplies) {
            bindings_.emplace_back(label, Binding(label));
        }
        sim_set(fmt::format("seed={} {}", goal.seed, hardware_.has_charger ? "input=5V" : "current=-20mA"));
        sleep_for(3s);
        protection_ = hardware_.protection();
        settings_ = iio().read("settings");
    }

    void run() {
        double settled_memory_kib = 0;
        std::map<std::string, double> settled_slabs_kib;
        for (; rebinds_ < goal_.rebinds && !testing::Test::HasFailure(); ++episodes_) {
            story_.clear();
            episode();
            keep_pace();
            check_log();
            if (settled_memory_kib == 0 && 3 * rebinds_ >= goal_.rebinds) {
                settled_memory_kib = kernel_memory_kib();
                settled_slabs_kib = slab_use_kib();
            }
        }
        const double growth_kib = kernel_memory_kib() - settled_memory_kib;
        fmt::print("Slab caches after the first third: {}\n", slab_growth(settled_slabs_kib));
        report(growth_kib);
        if (!testing::Test::HasFailure()) {
            EXPECT_LT(growth_kib, memory_noise_kib);
        }
    }

    [[nodiscard]] std::string last_episode() const { return fmt::format("episode {}:{}", episodes_, story_); }

private:
    unsigned pick(std::size_t choices) { return static_cast<unsigned>(random_() % choices); }
    void pause(Duration longest) { watcher_.watch(longest * (1 + pick(1000)) / 1000, 3); }
    void tell(const std::string& what) { story_ += fmt::format(" [{:.3f}] {};", seconds(now()), what); }

    void change(const std::string& settings) {
        if (!settings.empty()) {
            tell(settings);
            sim_set(settings);
        }
    }

    void episode() {
        choose_charge_fet();
        watcher_.move_cells();
        const double turnoffs = hardware_.has_fets ? sim_get("fet_turnoffs") : 0;
        may_cut_power_ = false;

        std::vector<Disturbance> disturbances;
        for (unsigned count = pick(4); count > 0; --count) {
            disturbances.push_back(hardware_.disturbances[pick(hardware_.disturbances.size())]);
            may_cut_power_ = may_cut_power_ || disturbances.back().may_cut_power;
            if (disturbances.back().falsifies_cells) {
                watcher_.distrust_cells();
            }
            change(disturbances.back().cause);
            pause(700ms);
        }
        act(disturbances.empty());
        pause(pick(4) == 0 ? 7s : 1s);
        for (const Disturbance& disturbance : disturbances) {
            change(disturbance.cure);
        }

        watcher_.move_cells();
        recover();
        if (hardware_.has_fets && !may_cut_power_) {
            EXPECT_EQ(sim_get("fet_turnoffs"), turnoffs) << "a conducting FET was turned off";
        }
    }

    void choose_charge_fet() {
        if (hardware_.switches_fets && pick(5) == 0) {
            charge_allowed_ = !charge_allowed_;
            tell(fmt::format("charge_fet_enable={:d}", charge_allowed_));
            bus_device().write("charge_fet_enable", charge_allowed_ ? 1 : 0);
        }
    }

    void act(bool undisturbed) {
        // What the driver knew of the chip goes with it, so a chip that reset unseen keeps its own state.
        const bool may_unbind = !may_cut_power_;
        switch (pick(12)) {
        case 0:
        case 1:
            return suspend();
        case 2:
            return overcharge_a_cell();
        case 3:
            return pick(4) == 0 || episodes_ < 24 ? run_tools() : void();
        case 4:
            return may_unbind ? lose_the_host_while_balancing(undisturbed) : void();
        case 5:
        case 6:
            return may_unbind ? reload() : void();
        case 7:
        case 8:
            return may_unbind && can_fail_allocations() ? rebind_short_of_memory() : void();
        default:
            return may_unbind ? rebind_under_users() : void();
        }
    }

    void suspend() {
        tell("suspend");
        const auto time = std::chrono::seconds(1 + pick(20));
        const Duration before = now();
        // A driver may refuse when it cannot make its chip safe.
        std::ignore = suspend_for(time);
        suspended_ += now() - before;
        ++suspends_;
    }

    void run_tools() {
        tell("bmsctl");
        run_tools_together();
    }

    void overcharge_a_cell() {
        if (!hardware_.has_fets || may_cut_power_) {
            return;
        }
        may_cut_power_ = true;
        watcher_.distrust_cells();
        change(fmt::format("cell{}={}V", 5 % hardware_.cell_count + 1, hardware_.overvoltage_v));
        watcher_.watch(3s, 3);
        EXPECT_EQ(sim_get("charge_fet"), 0) << "the chip's protection did not act";
    }

    void lose_the_host_while_balancing(bool undisturbed) {
        if (!hardware_.balances || !undisturbed) {
            return;
        }
        tell("balance, then lose the bus and unload");
        iio().write(cell_channel(1) + "_balance_switch_timer", 3600);
        iio().write(cell_channel(1) + "_balance_switch_en", 1);
        EXPECT_GE(sim_get("balancing"), 1);
        change("bus=dead irq=lost");
        unload_drivers();
        sleep_for(longest_chip_balance_timer);
        EXPECT_EQ(sim_get("cell1.bleed"), 0) << "balancing outlived the host";
        change("bus=ok irq=ok");
        load_drivers();
        ++rebinds_;
    }

    void reload() {
        tell("reload");
        {
            const BusyUsers users;
            pause(100ms);
            // The open descriptors either keep the module, or outlive it.
            try {
                unload_drivers();
            } catch (const std::exception&) {
                tell("in use");
            }
        }
        unload_drivers();
        pause(2s);
        load_drivers();
        ++rebinds_;
    }

    void rebind_under_users() {
        const auto& [label, binding] = bindings_[pick(bindings_.size())];
        tell("rebind " + label);
        {
            const BusyUsers users;
            pause(100ms);
            binding.unbind();
        }
        pause(2s);
        std::ignore = binding.bind_error();
        ++rebinds_;
    }

    void rebind_short_of_memory() {
        const auto& [label, binding] = bindings_[pick(bindings_.size())];
        const unsigned nth = 1 + pick(pick(2) == 0 ? 60 : 1500);
        tell(fmt::format("rebind {} with allocation {} failing", label, nth));
        binding.unbind();
        failed_allocations_ += bind_with_failing_allocation(binding, nth) != 0 ? 1 : 0;
        ++rebinds_;
    }

    [[nodiscard]] bool recovered() const {
        return supply().read("health") == "Good" && watcher_.shows_the_truth() &&
               (!hardware_.has_fets ||
                (sim_get("charge_fet") == (charge_allowed_ ? 1 : 0) && sim_get("discharge_fet") == 1)) &&
               hardware_.protection() == protection_;
    }

    void recover() {
        // The kernel does not repeat a probe that failed.
        for (auto bound = bindings_.rbegin(); bound != bindings_.rend(); ++bound) {
            if (!supply(bound->first).exists()) {
                tell("bind " + bound->first);
                bound->second.bind();
            }
        }
        const Duration start = now();
        ASSERT_TRUE(wait_until([&] { return recovered(); }, longest_recovery, 500ms))
            << supply().read("uevent") << "\nfaults: " << iio().read("faults_active");
        slowest_recovery_ = std::max(slowest_recovery_, now() - start);
        EXPECT_EQ(iio().read("settings"), settings_);
    }

    /// Fills in the bus faults and the days that the episodes so far are short of.
    void keep_pace() {
        const double share = static_cast<double>(rebinds_) / goal_.rebinds;
        const auto faults_missing = [&] { return share * goal_.faults - sim_get("bus_faults"); };
        if (faults_missing() > 0 && !testing::Test::HasFailure()) {
            const double turnoffs = hardware_.has_fets ? sim_get("fet_turnoffs") : 0;
            iio().write("sampling_frequency", 10);
            change(fmt::format("bus.corrupt={}% bus.nack={}% bus.lost_ack={}% bus.timeout={}%", 20 + pick(40),
                               pick(30), pick(20), pick(5)));
            while (faults_missing() > 0 && !testing::Test::HasFailure()) {
                watcher_.move_cells();
                watcher_.watch(6s, 3);
            }
            change("bus=ok");
            recover();
            EXPECT_EQ(hardware_.has_fets ? sim_get("fet_turnoffs") : 0, turnoffs)
                << "bus faults cut the power";
        }

        const double missing_s = share * goal_.days * 86400 - seconds(now() - start_ - suspended_);
        if (missing_s > 0 && !testing::Test::HasFailure()) {
            change("irq=lost");
            // A driver that enforces limits polls no slower than the tree says.
            std::ignore = iio().write_error("sampling_frequency", "1");
            watcher_.watch(std::chrono::seconds(1 + static_cast<long>(missing_s)), 4);
            change("irq=ok");
            recover();
        }
        iio().write("sampling_frequency", 4);
    }

    /// A pack logs at most 30 lines in five minutes, and a probe may say what it found.
    void check_log() {
        const double since_s = seconds(now() - last_log_check_);
        int lines = 0;
        for (const char* driver : {"sh367309 ", "jw3370 ", "jw3902", "jw331x "}) {
            lines += log_->count(driver);
        }
        EXPECT_LE(lines, 30 * (2 + since_s / 300)) << log_->text();
        log_lines_ += lines;
        log_.emplace();
        last_log_check_ = now();
    }

    void report(double memory_growth_kib) const {
        fmt::print(
            "{}, seed {}: {} episodes, {:.0f} bus faults, {} rebinds ({} short of memory failed), "
            "{} suspends, {:.2f} days awake, {} readings checked, {} log lines, slowest recovery {:.1f} s, "
            "kernel memory {:+.0f} KiB after the first third\n",
            hardware_.model, goal_.seed, episodes_, sim_get("bus_faults"), rebinds_, failed_allocations_,
            suspends_, seconds(now() - start_ - suspended_) / 86400, watcher_.readings_checked(), log_lines_,
            seconds(slowest_recovery_), memory_growth_kib);
    }

    Goal goal_;
    Hardware hardware_;
    std::mt19937 random_;
    Watcher watcher_;
    std::vector<std::pair<std::string, Binding>> bindings_;
    std::map<std::string, double> protection_;
    std::string settings_;
    std::string story_;
    std::optional<KernelLog> log_{std::in_place};
    Duration start_ = now();
    Duration last_log_check_ = now();
    Duration suspended_{};
    Duration slowest_recovery_{};
    bool charge_allowed_ = true;
    bool may_cut_power_ = false;
    int episodes_ = 0;
    int rebinds_ = 0;
    int suspends_ = 0;
    int failed_allocations_ = 0;
    long log_lines_ = 0;
};

using Campaign = PackTest;

TEST_F(Campaign, KeepsTheSafetyRulesAndRecovers) {
    const Goal goal;
    Runner runner(goal);
    try {
        runner.run();
    } catch (const std::exception& error) {
        ADD_FAILURE() << error.what();
    }
    if (HasFailure()) {
        ADD_FAILURE() << runner.last_episode() << "\nReplay: tests/system/campaign/run BOARD "
                      << fmt::format("seed={} rebinds={} faults={:.0f} days={}", goal.seed, goal.rebinds,
                                     goal.faults, goal.days);
    }
}

// Unbinding would hide this from the campaign and from kmemleak, as it frees what devm gave.
TEST_F(Campaign, SamplingTakesNoMemory) {
    sim_set("bus=noisy");
    iio().write("sampling_frequency", 10);
    sleep_for(10s);
    const double before_kib = kernel_memory_kib();
    sleep_for(2min);
    EXPECT_LT(kernel_memory_kib() - before_kib, memory_noise_kib);
}

} // namespace
} // namespace bms::test
