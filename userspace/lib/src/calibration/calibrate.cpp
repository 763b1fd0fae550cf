// SPDX-License-Identifier: GPL-2.0-only
#include "calibration/input.hpp"
#include "calibration/measure.hpp"
#include "calibration/shelf.hpp"
#include "os/descriptor.hpp"
#include "pack/rollback.hpp"
#include "pack/sysfs.hpp"
#include "text/escape.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <iio.h>
#include <nlohmann/json.hpp>
#include <sys/file.h>

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <iterator>

namespace bms {
namespace {

namespace fs = std::filesystem;

/// Checks that this user may calibrate from here, and keeps other runs away from the pack.
Descriptor claim(const Pack& pack) {
    pack.require_local("calibration, which is stored beside the pack,");
    const auto inputs = inputs_of(pack);
    if (inputs.empty()) {
        throw Error(printable(pack.label()) + " measures nothing that could be calibrated");
    }
    // Only those who may calibrate can open this file for writing.
    Descriptor lock(::open(
        (pack.iio_folder() / iio_channel_attr_get_filename(inputs[0].channel.handle(), "calibbias")).c_str(),
        O_WRONLY | O_CLOEXEC));
    if (!lock || ::flock(lock.get(), LOCK_EX | LOCK_NB) != 0) {
        throw_device_error(errno == EWOULDBLOCK ? EBUSY : errno, "change the calibration");
    }
    return lock;
}

std::vector<Correction> corrections_of(const std::vector<Input>& inputs) {
    std::vector<Correction> corrections;
    std::ranges::transform(inputs, std::back_inserter(corrections), correction_of);
    return corrections;
}

void change_corrections(Rollback& rollback, const std::vector<Input>& inputs,
                        const std::vector<Correction>& corrections) {
    const auto before = corrections_of(inputs);
    set_corrections(inputs, corrections);
    rollback.add([=] { set_corrections(inputs, before); });
}

/// Gives every channel the record's correction, or none.
void use_record(Rollback& rollback, const Pack& pack, const Calibration& record) {
    const auto inputs = inputs_of(pack);
    std::vector<Correction> corrections;
    for (const auto& input : inputs) {
        const ChannelCalibration* channel = record.find(input.name);
        corrections.push_back(channel != nullptr ? channel->correction : Correction{});
    }
    change_corrections(rollback, inputs, corrections);
}

Calibration required_record(const Pack& pack, const Shelf& shelf) {
    const auto record = shelf.load();
    if (!record) {
        throw Error(
            fmt::format("{} has no stored calibration ({} does not exist). 'bmsctl calibrate' makes one.",
                        printable(pack.label()), printable(shelf.own_path().string())));
    }
    return *record;
}

/// What a new point adds to.
struct Groundwork {
    Calibration record;
    bool displaces = false; ///< the file in service is not the one that `record` came from
    std::string why;        ///< where that is news to the user
};

Groundwork groundwork_of(const Shelf& shelf) {
    Groundwork groundwork{shelf.empty_record(), shelf.is_newcomer()};
    try {
        const auto stored = shelf.load();
        if (stored && stored->serial.empty() && shelf.is_newcomer()) {
            groundwork.why = "the stored calibration has no serial number, so it may be another board's";
        } else if (stored) {
            groundwork.record = *stored;
        }
    } catch (const NewerFormat&) {
        throw;
    } catch (const InputError& error) {
        groundwork.displaces = true;
        groundwork.why = error.what();
    }
    return groundwork;
}

/// A cell that bleeds reads low, and its neighbours high.
void pause_balancing(Rollback& resume, const Pack& pack, const CalibrationRequest& request, Unit unit) {
    if (pack.attribute("balance_control") == "host") {
        // The pause runs out by itself if this program is killed.
        constexpr double margin_s = 30;
        resume.set(pack, "balance_pause_seconds", fmt::format("{:.0f}", 2 * request.averaging_s + margin_s));
    } else if (unit == Unit::volt && std::ranges::any_of(pack.cells(), [](const Channel& cell) {
                   return cell.attribute("balance_switch_en") == "1";
               })) {
        throw Error("the chip is balancing by itself, which spoils the readings. Calibrate below its balance "
                    "voltage.");
    }
}

std::vector<Input> requested_inputs(const Pack& pack, const CalibrationRequest& request) {
    const auto all = inputs_of(pack);
    std::vector<Input> inputs;
    for (const Channel& channel : request.channels) {
        const auto input =
            std::ranges::find(all, channel.handle(), [](const Input& each) { return each.channel.handle(); });
        if (input == all.end()) {
            throw InputError(
                fmt::format("{} is not one of this pack's channels that can be calibrated", channel.label()));
        }
        if (std::ranges::count(inputs, input->name, &Input::name) == 0) {
            inputs.push_back(*input);
        }
    }
    const auto is_alike = [&](const Input& input) { return input.rules.unit == inputs[0].rules.unit; };
    if (inputs.empty() || !std::ranges::all_of(inputs, is_alike)) {
        throw InputError("a calibration takes one or more channels, all of one unit");
    }
    return inputs;
}

void check_request(const CalibrationRequest& request, const CalibrationRules& rules) {
    if (!std::isfinite(request.reference) || !(request.averaging_s >= 1 && request.averaging_s <= 120)) {
        throw InputError("a calibration takes a reference, and an averaging time from 1s to 2min");
    }
    if (rules.unit == Unit::ampere && request.reference != 0 &&
        std::abs(request.reference) < round_to(rules.min_span, 9)) {
        throw InputError(fmt::format(
            "{} is too small to give the gain with this shunt. Use 0A for the zero, or at least {}.",
            format_quantity(request.reference, rules.unit), format_quantity(rules.min_span, rules.unit)));
    }
}

[[noreturn]] void refuse_correction(const Input& input, const ChannelCalibration& channel, double measured) {
    const Unit unit = channel.unit;
    const double reference = channel.points.back().reference;
    std::string hint = "Check the reference and the wiring.";
    const bool wrong_sign = unit == Unit::ampere && reference * measured < 0;
    if (unit == Unit::ampere) {
        hint = wrong_sign ? "Current is positive while charging and negative while discharging."
                          : "Check the reference, and shunt-resistor-micro-ohms in the device tree.";
    }
    if (channel.points.size() == 2 && !wrong_sign) {
        hint += fmt::format(
            " If the earlier point at {} is the wrong one, start again with 'bmsctl calibrate reset'.",
            format_quantity(channel.points[0].reference, unit));
    }
    throw Error(fmt::format("{} reads {} against a reference of {}. That is implausible, so nothing was "
                            "changed: the gain may be off by "
                            "{:g} % and the offset by {}. {}",
                            input.name, format_quantity(round_to(measured, 4), unit),
                            format_quantity(reference, unit), input.rules.max_gain_error * 100,
                            format_quantity(round_to(input.rules.max_offset, 3), unit), hint));
}

ChannelCalibration solve(const Input& input, const Average& average, double reference,
                         const ChannelCalibration* earlier) {
    const Unit unit = input.rules.unit;
    if (!is_steady(average, input.rules)) {
        throw Error(fmt::format(
            "{} is not steady (noise {}, drift {}), so nothing was changed. Let it settle and try again.",
            input.name, format_error(average.noise, unit).substr(1), format_error(average.drift, unit)));
    }
    const CalibrationPoint point{correction_of(input).removed_from(average.mean), reference};
    ChannelCalibration channel{
        .name = input.name, .unit = unit, .error_before = average.mean - reference, .utc = utc_now()};
    channel.points = with_point(earlier != nullptr ? earlier->points : std::vector<CalibrationPoint>{}, point,
                                input.rules);
    channel.correction = fit_correction(channel.points, input.rules);
    if (!input.rules.allow(channel.correction)) {
        refuse_correction(input, channel, average.mean);
    }
    return channel;
}

} // namespace

void require_calibration_access(const Pack& pack) {
    claim(pack);
}

CalibrationResult calibrate(const Pack& pack, const CalibrationRequest& request, const Store& store) {
    const auto inputs = requested_inputs(pack, request);
    check_request(request, inputs[0].rules);
    const ProgressCallback progress = request.progress ? request.progress : [](std::size_t, std::size_t) {};
    const Descriptor lock = claim(pack);
    const Shelf shelf(pack, store);
    Groundwork groundwork = groundwork_of(shelf);
    Calibration& record = groundwork.record;

    Rollback rollback;
    if (groundwork.displaces) {
        use_record(rollback, pack, record);
    }
    Rollback resume;
    pause_balancing(resume, pack, request, inputs[0].rules.unit);
    const auto before = measure(pack, inputs, request.averaging_s,
                                [&](std::size_t done, std::size_t total) { progress(done, 2 * total); });
    CalibrationResult result{shelf.empty_record()};
    auto& channels = result.calibration.channels;
    std::vector<Correction> corrections;
    for (std::size_t i = 0; i < inputs.size(); ++i) {
        channels.push_back(solve(inputs[i], before[i], request.reference, record.find(inputs[i].name)));
        corrections.push_back(channels[i].correction);
    }

    change_corrections(rollback, inputs, corrections);
    const auto after = measure(pack, inputs, request.averaging_s, [&](std::size_t done, std::size_t total) {
        progress(total + done, 2 * total);
    });
    for (std::size_t i = 0; i < inputs.size(); ++i) {
        ChannelCalibration& channel = channels[i];
        channel.error_after = after[i].mean - request.reference;
        if (!is_steady({.mean = after[i].mean, .drift = channel.error_after}, inputs[i].rules)) {
            throw Error(fmt::format(
                "{} moved by {} during the calibration, so nothing was changed. Let it settle and try again.",
                channel.name, format_error(channel.error_after, channel.unit)));
        }
        channel.applied = true;
        std::erase_if(record.channels, [&](const auto& other) { return other.name == channel.name; });
        record.channels.push_back(channel);
    }
    if (const auto kept = groundwork.displaces ? shelf.vacate() : std::nullopt;
        kept && !groundwork.why.empty()) {
        result.warnings.push_back(
            fmt::format("{}. It is kept as {}.", groundwork.why, printable(kept->string())));
    }
    shelf.save(record);
    rollback.commit();

    if (const auto& first = channels[0];
        first.unit == Unit::ampere && first.points.size() == 1 && request.reference != 0) {
        result.warnings.emplace_back("the zero is not calibrated yet: with no current flowing, run 'bmsctl "
                                     "calibrate current --reference 0A'");
    }
    return result;
}

std::size_t apply_calibration(const Pack& pack, const Store& store) {
    const Descriptor lock = claim(pack);
    const Shelf shelf(pack, store);
    const Calibration record = required_record(pack, shelf);
    Rollback rollback;
    use_record(rollback, pack, record);
    // So that the next boot applies the same.
    if (shelf.is_newcomer() && !record.serial.empty()) {
        shelf.vacate();
        shelf.save(record);
    }
    rollback.commit();
    return record.channels.size();
}

std::string export_calibration(const Pack& pack, const Store& store) {
    pack.require_local("the stored calibration");
    Json file{{"kind", calibration_kind.name}, {"format", calibration_kind.format}};
    file.update(record_json(required_record(pack, Shelf(pack, store))));
    return dump_json(file) + '\n';
}

std::size_t import_calibration(const Pack& pack, const fs::path& file, const Store& store) {
    const Descriptor lock = claim(pack);
    const Shelf shelf(pack, store);
    Calibration record = shelf.load_export(file);
    if (const std::string known = shelf.serial_in_service(); store.serial.empty() && !known.empty()) {
        if (!record.serial.empty() && record.serial != known) {
            throw InputError(fmt::format("{} was made for board {}, but the one in service here is {}",
                                         printable(file.string()), quote(record.serial), quote(known)));
        }
        record.serial = known;
    }
    Rollback rollback;
    use_record(rollback, pack, record);
    shelf.vacate();
    shelf.save(record);
    rollback.commit();
    return record.channels.size();
}

std::optional<fs::path> reset_calibration(const Pack& pack, const Store& store) {
    const Descriptor lock = claim(pack);
    const Shelf shelf(pack, store);
    Rollback rollback;
    use_record(rollback, pack, {});
    auto kept = shelf.vacate();
    if (const fs::path waiting = shelf.own_path(); is_there(waiting)) {
        kept = set_aside(store, waiting, "old");
    }
    if (!store.serial.empty()) {
        shelf.note_uncalibrated(store.serial);
    }
    rollback.commit();
    return kept;
}

Calibration read_calibration(const Pack& pack, const Store& store) {
    const Shelf shelf(pack, store);
    const auto stored = pack.is_remote() ? std::nullopt : shelf.load();
    Calibration all = shelf.empty_record();
    if (stored && all.serial.empty()) {
        all.serial = stored->serial;
    }
    for (const auto& input : inputs_of(pack)) {
        const Correction live = correction_of(input);
        if (const ChannelCalibration* channel = stored ? stored->find(input.name) : nullptr) {
            all.channels.emplace_back(*channel).applied = !live.differs_from(channel->correction);
        } else {
            all.channels.push_back({.name = input.name, .unit = input.rules.unit, .correction = live});
        }
    }
    return all;
}

bool has_stored_calibration(const Pack& pack, const Store& store) {
    return is_there(Shelf(pack, store).own_path());
}

} // namespace bms
