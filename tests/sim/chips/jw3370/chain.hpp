// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <vector>

#include "sim/chips/jw3370/chip.hpp"
#include "sim/chips/jw3370/reply_faults.hpp"
#include "sim/device.hpp"

namespace bms::sim::jw3370 {

/// The chips behind one chip select. chain.cpp joins them to the pack, serial.cpp carries their frames, and
/// rules.cpp judges what the host sends.
class Chain final : public Device {
public:
    explicit Chain(const Socket& socket);

    void update() override;
    [[nodiscard]] Time next_event() const override;
    [[nodiscard]] bool has_watched_pin() const override { return alarm_.watched(); }
    void drive(Drive& drive) const override;
    [[nodiscard]] int balancing() const override;
    void reset() override;
    bool set(std::string_view key, std::string_view value) override;
    [[nodiscard]] std::optional<double> get(std::string_view key) const override;

    void spi_select(Time edge) override;
    void spi_data(const SpiData& data) override;
    void spi_spoiled() override;
    void spi_release(Time edge) override;

private:
    /// A chip, and what the host cannot know of it.
    struct Link {
        Chip chip;
        bool host_misled = false;  ///< by a fault, since it last saw the set-OK flags
        bool missed_write = false; ///< since the last control parameters; the flags need not show it
    };

    struct Frame {
        Time selected_at{};
        bool edges_moved = false; ///< by the controller, behind the driver's back
        MosiIdle mosi_idle{};
        Time last_clock{};
        std::vector<std::uint8_t> mosi;
        std::optional<Command> command;
        std::vector<std::uint8_t> reply;
        std::size_t listeners = 0; ///< the chips, from the bottom, that follow the frame
        Link* flags_shown = nullptr;
    };

    struct Counts {
        std::size_t voltage_reads = 0;
        std::size_t current_reads = 0;
        std::size_t alarm_reads = 0;
        std::size_t summary_reads = 0;
        std::size_t writes = 0;
        std::size_t mosi_left_low = 0;
    };

    [[nodiscard]] const Chip& bottom() const { return links_.front().chip; }
    [[nodiscard]] bool cascaded() const { return links_.size() > 1; }
    [[nodiscard]] bool conducts() const;
    [[nodiscard]] std::optional<double> get_numbered(std::string_view key) const;
    void reset_chip(Link& link);

    void begin_frame(const SpiData& data);
    void require(const char* kind, Time actual, Time awake, Time asleep);
    void prepare_reply(const Command& command);
    void hold_thermistors(Chip& chip);
    [[nodiscard]] Block summary() const;
    bool has_right_length(const Command& command);
    void finish_write(const Command& command);
    void judge_mosi_idle(const Command& command);
    void end_ship_mode();

    void judge_write(const Link& link, Action action, const Block& data) const;
    void judge_control(const Link& link, const ControlParameters& control) const;
    void judge_thresholds(const VoltageParameters& limits) const;
    void judge_balance(const Link& link, unsigned mask) const;
    void judge_system_control(const Link& link, const Block& data) const;
    void judge_protection() const;

    Options options_;
    std::vector<Link> links_;
    std::size_t connected_;
    Pin alarm_;
    ReplyFaults faults_;
    Frame frame_;
    Time released_at_ = -never;
    bool host_sent_wake_ = false;
    bool host_sent_address_ = false;
    Counts counts_;
    unsigned trip_count_ = 0;
    bool alarm_high_ = false;
    Time alarm_rose_at_{};
    Time alarm_hold_end_{}; ///< of the thermistor hold in which ALARM rose, if it did in one
    Time updated_at_;
    bool unprotected_ = false;
    Time unprotected_time_{};
};

} // namespace bms::sim::jw3370
