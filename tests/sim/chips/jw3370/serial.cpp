// SPDX-License-Identifier: GPL-2.0-only
// The chain's frames: their timing, their length, their sum and who hears them.
#include <fmt/core.h>

#include "sim/chips/jw3370/chain.hpp"

namespace bms::sim::jw3370 {
namespace {

constexpr Time shortest_clock = 400ns + 400ns;
constexpr Time ship_wake_pulse = 30ms;

/// Chip select that is low for longer than this was meant as the thermistors' hold.
constexpr Time longest_plain_setup = 5ms;

} // namespace

void Chain::spi_select(Time edge) {
    frame_ = {.selected_at = edge, .edges_moved = edge != now()};
    // A chip in ship mode passes nothing on.
    while (frame_.listeners < connected_ && links_[frame_.listeners].chip.mode() != Mode::ship) {
        ++frame_.listeners;
    }
}

void Chain::spi_data(const SpiData& data) {
    if (data.mosi.empty()) {
        return;
    }
    const std::size_t offset = frame_.mosi.size();
    frame_.mosi.insert(frame_.mosi.end(), data.mosi.begin(), data.mosi.end());
    frame_.last_clock = now() + data.wire_time();
    frame_.mosi_idle = data.mosi_idle;
    if (data.mode != 3) {
        violation("spi-mode", fmt::format("mode {}, where the JW3370 needs mode 3", data.mode));
        frame_.listeners = 0;
    }
    if (offset == 0) {
        begin_frame(data);
    }
    for (std::size_t index = 0; index < data.miso.size(); ++index) {
        const std::size_t place = offset + index;
        const bool answered = place >= 1 && place <= frame_.reply.size();
        const std::uint8_t idle = options_.idle_miso_low ? 0x00 : 0xFF;
        data.miso[index] = answered ? frame_.reply[place - 1] : idle;
    }
}

void Chain::begin_frame(const SpiData& data) {
    const std::uint8_t byte = data.mosi.front();
    frame_.command = decode_command(byte);
    require("spi-clock", from_seconds(1.0 / data.rate_hz), shortest_clock,
            shortest_clock * (options_.slow_in_sleep ? 10 : 1));
    require("select-gap", frame_.selected_at - released_at_, 5us, 125us);
    require("select-setup", now() - frame_.selected_at, 3us, 75us);
    if (!frame_.command) {
        violation("bad-parity", fmt::format("command {:#04x} has even parity", byte));
    } else if (frame_.command->is_read()) {
        prepare_reply(*frame_.command);
    }
}

/// Checks one time of the frame. A chip for which it is too short misses the frame, as do those above it.
void Chain::require(const char* kind, Time actual, Time awake, Time asleep) {
    const std::size_t address = frame_.command ? frame_.command->address : broadcast;
    for (std::size_t position = 0; position < frame_.listeners; ++position) {
        const bool sleeps = links_[position].chip.mode() == Mode::sleep;
        const Time needed = sleeps ? asleep : awake;
        if (actual >= needed) {
            continue;
        }
        const bool host_knew = actual < awake || (!host_sent_wake_ && !frame_.edges_moved);
        if (host_knew && position <= address) {
            violation(kind, fmt::format("{} ns, where chip {} needs {} ns while {}", actual.count(), position,
                                        needed.count(), sleeps ? "asleep" : "awake"));
        }
        frame_.listeners = position;
    }
}

void Chain::prepare_reply(const Command& command) {
    const auto listeners = std::span(links_).first(frame_.listeners);
    const auto link = std::ranges::find_if(
        listeners, [&](const Link& one) { return one.chip.answers_to(command.address); });
    if (link == listeners.end()) {
        return;
    }
    Chip& chip = link->chip;
    if (command.action == Action::read_voltages) {
        if (chip.settling_after_command(now()) && chip.settings().control.locked && !link->host_misled) {
            violation(
                "read-too-early",
                fmt::format("chip {}'s voltages were read within 100 ms of its waking", command.address));
        }
        hold_thermistors(chip);
    }
    Block data =
        command.action == Action::read_summary ? summary() : chip.read(now(), command.action, cascaded());
    if (command.action == Action::read_current) {
        frame_.flags_shown = &*link;
        if (chip.is_bottom()) {
            faults_.spike(data, chip.current_converter().converted_at(), world().spec().shunt_ohms);
        }
    }
    if (faults_.corrupt(data)) {
        spi_spoiled();
    }
    frame_.reply.assign(data.bytes().begin(), data.bytes().end());
    if (command.action != Action::read_summary || options_.summary_has_sum) {
        frame_.reply.push_back(data.sum());
    }
}

void Chain::hold_thermistors(Chip& chip) {
    const Time held = now() - frame_.selected_at;
    const Time needed = VoltageConverter::conversions_per_round * chip.settings().voltage.conversion;
    if (!cascaded() || held <= longest_plain_setup) {
        return;
    }
    if (alarm_rose_at_ >= frame_.selected_at) {
        alarm_hold_end_ = now();
    }
    if (held < needed) {
        if (!links_.at(chip.wiring().position).missed_write) {
            violation("thermistor-hold",
                      fmt::format("chip select was low for {} us of {} us before the command", in_micro(held),
                                  in_micro(needed)));
        }
        return;
    }
    for (Link& link : std::span(links_).first(frame_.listeners)) {
        if (&link.chip == &chip || options_.hold_serves_all) {
            link.chip.voltage_converter().refresh_held_thermistors();
        }
    }
}

Block Chain::summary() const {
    Block data(4);
    for (const Link& link : std::span(links_).first(frame_.listeners)) {
        const Flags& flags = link.chip.protection().flags();
        data.set_bit(16 + link.chip.wiring().position, flags.alarm());
        data.set_bit(link.chip.wiring().position, flags.open_wire != 0);
    }
    return data;
}

/// The frame may have been any command, for any chip.
void Chain::spi_spoiled() {
    frame_.flags_shown = nullptr;
    host_sent_wake_ = true;
    host_sent_address_ = true;
    for (Link& link : links_) {
        link.host_misled = true;
        link.missed_write = true;
    }
}

void Chain::spi_release(Time edge) {
    if (!frame_.mosi.empty()) {
        require("select-hold", edge - frame_.last_clock, 3us, 75us);
    }
    if (frame_.command && has_right_length(*frame_.command)) {
        for (Link& link : std::span(links_).first(frame_.listeners)) {
            link.chip.hear_command(now());
        }
        judge_mosi_idle(*frame_.command);
        const Action action = frame_.command->action;
        counts_.voltage_reads += action == Action::read_voltages ? 1 : 0;
        counts_.current_reads += action == Action::read_current ? 1 : 0;
        counts_.alarm_reads += action == Action::read_alarm ? 1 : 0;
        counts_.summary_reads += action == Action::read_summary ? 1 : 0;
        if (!frame_.command->is_read()) {
            finish_write(*frame_.command);
        } else if (frame_.flags_shown != nullptr) {
            frame_.flags_shown->host_misled = false;
        }
    }
    if (edge - frame_.selected_at >= ship_wake_pulse) {
        end_ship_mode();
    }
    released_at_ = edge;
    frame_ = {};
}

bool Chain::has_right_length(const Command& command) {
    const std::size_t size = frame_.mosi.size();
    const std::size_t expected = command.data_bytes == 0 ? 1 : 1 + command.data_bytes + 1;
    // The summary may or may not have a sum, so the host may look for one or not.
    if (size == expected || (command.action == Action::read_summary && size == expected - 1)) {
        return true;
    }
    violation("frame-length",
              fmt::format("{} bytes for command {:#04x}, which has {}", size, frame_.mosi.front(), expected));
    return false;
}

void Chain::finish_write(const Command& command) {
    ++counts_.writes;
    const Block data(std::span<const std::uint8_t>(frame_.mosi).subspan(1, command.data_bytes));
    const bool intact = command.data_bytes == 0 || data.sum() == frame_.mosi.back();
    if (!intact) {
        violation("bad-sum", fmt::format("command {:#04x} ends with {:#04x}, not {:#04x}",
                                         frame_.mosi.front(), frame_.mosi.back(), data.sum()));
    } else if (const auto field = find_forbidden_field(command.action, data)) {
        violation("reserved-bits", fmt::format("command {:#04x}: {}", frame_.mosi.front(), *field));
    }
    if (command.action == Action::wake || command.action == Action::power_down) {
        host_sent_wake_ = command.action == Action::wake;
    }
    host_sent_address_ = host_sent_address_ || command.action == Action::update_address;

    for (std::size_t position = 0; position < links_.size(); ++position) {
        Link& link = links_[position];
        if (!link.chip.answers_to(command.address)) {
            continue;
        }
        if (position >= frame_.listeners) {
            link.missed_write = true;
            link.host_misled = true;
        } else if (intact) {
            judge_write(link, command.action, data);
            link.chip.execute(now(), command.action, data);
            link.missed_write = link.missed_write && command.action != Action::write_control;
        } else {
            link.chip.reject(command.action);
        }
    }
}

void Chain::judge_mosi_idle(const Command& command) {
    if (frame_.mosi_idle == MosiIdle::high || frame_.mosi.back() % 2 == 1) {
        return;
    }
    ++counts_.mosi_left_low;
    // The last bit of a write is not the host's to choose.
    if (options_.mosi_must_idle_high &&
        (command.is_read() || frame_.mosi_idle == MosiIdle::last_bit_by_choice)) {
        violation("mosi-idle", fmt::format("command {:#04x} leaves MOSI low", frame_.mosi.front()));
    }
}

void Chain::end_ship_mode() {
    for (Link& link : std::span(links_).first(connected_)) {
        link.chip.wake_by_select(now());
        if (link.chip.mode() == Mode::ship) {
            return;
        }
    }
}

} // namespace bms::sim::jw3370
