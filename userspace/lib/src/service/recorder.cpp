// SPDX-License-Identifier: GPL-2.0-only
#include "service/recorder.hpp"

#include "gauge/own_file.hpp"
#include "history/line_log.hpp"
#include "os/atomic_file.hpp"
#include "text/quantity.hpp"
#include "text/strings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <fstream>

namespace bms::service {
namespace {

constexpr std::string_view recording_header = "time_s,voltage_v,current_a,temp_c\n";
constexpr double seconds_per_hour = 3600;

// A row is short while the current changes or is large, and long at rest.
constexpr double shortest_row_s = 9;
constexpr double steady_row_s = 59;
constexpr double row_charge_share = 0.002;
constexpr double step_c_rate = 0.02;
/// After this a rest tells nothing new, and is left out.
constexpr double telling_rest_s = 4 * seconds_per_hour;
constexpr double longest_gap_s = 60;

constexpr double deep_share = 0.5;
constexpr double recharged_share = 0.02;
constexpr std::size_t block_bytes = 4000;

/// 0 is the one being made.
std::filesystem::path recording_path(const Store& store, const std::string& label, std::size_t age) {
    return state_file(store.folder, label, fmt::format("recording-{}.csv", age));
}

/// The voltage follows the current, whose mean is known exactly. So that tells when a step came.
double mean_voltage_v(const history::Observation& before, const history::Observation& now, double mean_a,
                      double least_step_a) {
    const double step_a = *now.current_a - *before.current_a;
    const double share =
        std::abs(step_a) > least_step_a ? std::clamp((mean_a - *before.current_a) / step_a, 0.0, 1.0) : 0.5;
    return std::lerp(*before.voltage_v, *now.voltage_v, share);
}

} // namespace

Recorder::Recorder(Store store, std::string label, std::size_t cell_count, double capacity_ah)
    : store_(std::move(store)), label_(std::move(label)), cell_count_(cell_count), capacity_ah_(capacity_ah) {
    resume();
}

/// Finds the time and the depth that the last run had reached. A damaged recording is begun again.
void Recorder::resume() {
    std::ifstream stream(recording_path(store_, label_, 0));
    std::string line;
    bool is_sound = std::getline(stream, line) && line + '\n' == recording_header;
    while (is_sound && std::getline(stream, line) && !stream.eof()) {
        const auto fields = split(line, ",");
        const auto time_s = fields.empty() ? std::nullopt : parse_number(fields[0]);
        is_sound = time_s > time_s_ && std::ranges::all_of(fields, [](const auto& field) {
                       return parse_number(field).has_value();
                   });
        if (is_sound && fields.size() >= 3) {
            follow_charge(*parse_number(fields[2]) * (*time_s - time_s_) / seconds_per_hour);
        }
        time_s_ = time_s.value_or(0);
    }
    if (!is_sound) {
        start_over();
    }
    written_time_s_ = time_s_;
}

void Recorder::start_over() {
    unwritten_.clear();
    time_s_ = written_time_s_ = depth_ah_ = deepest_ah_ = 0;
    has_resumed_ = false;
}

void Recorder::follow_charge(double moved_ah) {
    depth_ah_ = std::max(depth_ah_ - moved_ah, 0.0);
    deepest_ah_ = std::max(deepest_ah_, depth_ah_);
}

void Recorder::end_row(const std::optional<double>& temp_c) {
    const Row row = std::exchange(row_, {});
    last_row_a_ = row.charge_ah * seconds_per_hour / row.seconds;
    rested_s_ = row.charge_ah == 0 ? rested_s_ + row.seconds : 0;
    follow_charge(row.charge_ah);
    if (rested_s_ > telling_rest_s) {
        return;
    }
    if (std::exchange(is_after_gap_, false) && time_s_ > 0) {
        time_s_ += seconds_per_hour;
        unwritten_ += fmt::format("{:.1f},,,\n", time_s_);
    }
    time_s_ += row.seconds;
    unwritten_ += fmt::format("{:.1f},{:.4f},{:.4f},{}\n", time_s_,
                              row.volt_seconds / row.seconds / static_cast<double>(cell_count_), last_row_a_,
                              temp_c ? fmt::format("{:.1f}", *temp_c) : "");
}

void Recorder::take(const history::Observation& seen) {
    const bool is_whole = seen.voltage_v && seen.current_a && seen.throughput;
    const auto before = std::exchange(last_, is_whole ? std::optional(seen) : std::nullopt);
    const double seconds = before ? seen.moment.uptime_s - before->moment.uptime_s : 0;
    if (!is_whole || !before || seconds > longest_gap_s) {
        row_ = {};
        is_after_gap_ = true;
        return;
    }
    if (seconds <= 0) {
        return;
    }
    const double moved_ah = seen.throughput->net_ah() - before->throughput->net_ah();
    const double least_step_a = step_c_rate * capacity_ah_;
    row_.seconds += seconds;
    row_.charge_ah += moved_ah;
    row_.volt_seconds +=
        seconds * mean_voltage_v(*before, seen, moved_ah * seconds_per_hour / seconds, least_step_a);

    const bool is_eventful = std::abs(row_.charge_ah) >= row_charge_share * capacity_ah_ ||
                             std::abs(*seen.current_a - last_row_a_) > least_step_a;
    if (row_.seconds >= (is_eventful ? shortest_row_s : steady_row_s)) {
        end_row(value_of(lowest_of(seen.temperatures_c)));
    }
    // The disk has taken nothing for long.
    if (unwritten_.size() > most_bytes) {
        start_over();
    }
}

void Recorder::complete_cycle() {
    for (std::size_t age = kept_cycles; age > 0; --age) {
        std::error_code missing;
        std::filesystem::rename(recording_path(store_, label_, age - 1), recording_path(store_, label_, age),
                                missing);
    }
    start_over();
}

bool Recorder::write(bool everything) {
    const bool is_complete =
        deepest_ah_ >= deep_share * capacity_ah_ && deepest_ah_ - depth_ah_ >= recharged_share * capacity_ah_;
    const auto path = recording_path(store_, label_, 0);
    if (!unwritten_.empty() && (everything || is_complete || unwritten_.size() >= block_bytes)) {
        if (written_time_s_ == 0 || !gauge::is_present(path)) {
            make_folder(store_.folder);
            write_atomically(path, recording_header);
        } else if (!has_resumed_) {
            history::drop_unfinished_line(path);
        }
        has_resumed_ = true;
        history::append_durably(path, unwritten_);
        unwritten_.clear();
        written_time_s_ = time_s_;
        // Shallow use for this long has nothing to teach.
        if (const bool is_full = std::filesystem::file_size(path) > most_bytes;
            is_full && deepest_ah_ < deep_share * capacity_ah_) {
            start_over();
        } else if (is_full) {
            complete_cycle();
            return true;
        }
    }
    if (is_complete) {
        complete_cycle();
    }
    return is_complete;
}

std::vector<std::filesystem::path> Recorder::cycles() const {
    std::vector<std::filesystem::path> paths;
    for (std::size_t age = 1; age <= kept_cycles; ++age) {
        if (auto path = recording_path(store_, label_, age); gauge::is_present(path)) {
            paths.push_back(std::move(path));
        }
    }
    return paths;
}

void remove_recordings(const Store& store, const std::string& label) {
    for (std::size_t age = 0; age <= Recorder::kept_cycles; ++age) {
        std::error_code missing;
        std::filesystem::remove(recording_path(store, label, age), missing);
    }
}

} // namespace bms::service
