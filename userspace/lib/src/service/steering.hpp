// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "service/notices.hpp"

namespace bms::service {

/// What all packs on a charger can take together.
struct ChargeOrder {
    double current_a = 0; ///< 0 also for "unknown"
    std::optional<double> voltage_v;
};

/// Has a power supply follow the limits, but never above what it was set to by anybody else.
class Steering {
public:
    /// `folder` is the power supply's, and `note` the file that remembers its own settings across a crash.
    Steering(std::filesystem::path folder, std::filesystem::path note, Notices& notices);

    void follow(const ChargeOrder& order, double now_s);
    /// Gives the charger its own settings again.
    void hand_back();

private:
    /// In the property's millionths.
    struct Knob {
        const char* property;
        std::optional<long long> own;
        std::optional<long long> shown; ///< after the last write, so that another's can be told
        long long asked = 0;
        std::optional<long long> refused; ///< too low for this charger
    };

    std::optional<long long> read(const std::string& property) const;
    bool is_writable(const std::string& property) const;
    void take_over();
    void notice_changes(Knob& knob);
    /// Returns whether the charger is now at or below `wanted`.
    bool turn(Knob& knob, long long wanted);
    bool follow_voltage(long long wanted_uv);
    void inhibit(bool stop, double now_s);
    void keep_note();

    std::filesystem::path folder_;
    std::filesystem::path note_path_;
    Notices& notices_;
    Knob current_{"constant_charge_current"};
    Knob voltage_{"constant_charge_voltage"};
    bool has_taken_over_ = false;
    bool has_coarse_voltage_ = false;
    bool has_inhibited_ = false;
    double inhibited_s_ = 0;
    std::string kept_note_;
};

} // namespace bms::service
