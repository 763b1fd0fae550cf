// SPDX-License-Identifier: GPL-2.0-only
#include "calibration/shelf.hpp"

#include "calibration/input.hpp"
#include "eeprom/device.hpp"
#include "pack/iio.hpp"
#include "text/escape.hpp"
#include "text/strings.hpp"
#include "text/text_file.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>

namespace bms {
namespace {

namespace fs = std::filesystem;

constexpr FileKind board_kind{"board", 1};

std::string identity_of(const Calibration& record) {
    return fmt::format("{} ({}, {}, shunt {})", quote(record.label), printable(record.chip),
                       counted(record.cell_count, "cell"), format_quantity(record.shunt_ohm, Unit::ohm));
}

} // namespace

bool is_there(const fs::path& path) {
    std::error_code unreadable;
    return fs::exists(path, unreadable) || unreadable;
}

Shelf::Shelf(Pack pack, Store store)
    : pack_(std::move(pack)),
      store_(std::move(store)), board_{.label = as_stored(pack_.label()),
                                       .chip = pack_.chip(),
                                       .cell_count = pack_.cells().size(),
                                       .shunt_ohm =
                                           number_in(pack_.attribute("shunt_micro_ohms")).value_or(0) / 1e6,
                                       .serial = store_.serial,
                                       .tr = eeprom::read_tr(pack_)} {}

fs::path Shelf::path_of(const std::string& serial) const {
    return board_file(store_.folder, pack_.label(), serial, "calibration.json");
}

fs::path Shelf::note_path() const {
    return state_file(store_.folder, pack_.label(), "board.json");
}

void Shelf::note_uncalibrated(const std::string& serial) const {
    if (!serial.empty()) {
        save_stored(store_, note_path(), board_kind, {{"serial", serial}});
    } else if (is_there(note_path())) {
        fs::remove(note_path());
    }
}

std::string Shelf::serial_in_service() const {
    try {
        return serial_in(is_there(path_of({})) ? load_stored(path_of({}), calibration_kind)
                                               : load_stored(note_path(), board_kind),
                         {});
    } catch (const InputError&) {
        return {};
    }
}

bool Shelf::is_newcomer() const {
    return !store_.serial.empty() && store_.serial != serial_in_service();
}

fs::path Shelf::own_path() const {
    const bool waits = is_newcomer() && (is_there(path_of(store_.serial)) || !serial_in_service().empty());
    return path_of(waits ? store_.serial : "");
}

void Shelf::check(const Calibration& record, const std::string& file_name) const {
    if (record.label != board_.label || identity_of(record) != identity_of(board_)) {
        throw InputError(fmt::format("{} was made for {}, but this is {}", file_name, identity_of(record),
                                     identity_of(board_)));
    }
    if (!record.serial.empty() && !board_.serial.empty() && record.serial != board_.serial) {
        throw InputError(fmt::format("{} was made for another board: {}, not {}", file_name,
                                     quote(record.serial), quote(board_.serial)));
    }
    if (record.tr && board_.tr && record.tr != board_.tr) {
        throw InputError(fmt::format("{} was made for another board: its TR is {}, and this chip's {}",
                                     file_name, *record.tr, *board_.tr));
    }
    const auto inputs = inputs_of(pack_);
    for (const auto& channel : record.channels) {
        const auto input = std::ranges::find(inputs, channel.name, &Input::name);
        if (input == inputs.end()) {
            throw InputError(fmt::format("{}: this pack has no channel {}", file_name, quote(channel.name)));
        }
        if (!input->rules.allow(channel.correction)) {
            throw InputError(fmt::format("{}: the correction of {} is beyond what the driver allows",
                                         file_name, channel.name));
        }
    }
}

std::optional<Calibration> Shelf::load() const {
    const fs::path path = own_path();
    if (!is_there(path)) {
        return std::nullopt;
    }
    const std::string name = printable(path.string());
    Calibration record = parse_record(load_stored(path, calibration_kind), name);
    check(record, name);
    return record;
}

Calibration Shelf::load_export(const fs::path& file) const {
    const std::string name = printable(file.string());
    Calibration record = parse_export(read_text(file), name);
    record.label = board_.label;
    check(record, name);
    if (record.channels.empty()) {
        throw InputError(name + " holds no corrections");
    }
    return record;
}

std::optional<fs::path> Shelf::vacate() const {
    const fs::path path = path_of({});
    if (!is_there(path)) {
        return std::nullopt;
    }
    Json content;
    std::string serial;
    try {
        content = load_stored(path, calibration_kind);
        serial = serial_in(content, {});
    } catch (const NewerFormat&) {
        throw;
    } catch (const InputError&) {
        serial.clear();
    }
    if (serial.empty() || serial == store_.serial) {
        return set_aside(store_, path, "old");
    }
    save_stored(store_, path_of(serial), calibration_kind, content);
    fs::remove(path);
    return path_of(serial);
}

void Shelf::save(const Calibration& record) const {
    Calibration own = record;
    own.serial = board_.serial.empty() ? record.serial : board_.serial;
    if (own.serial.empty() && is_there(note_path())) {
        own.serial = serial_in_service();
    }
    own.tr = board_.tr ? board_.tr : record.tr;
    save_stored(store_, path_of({}), calibration_kind, record_json(own));
    note_uncalibrated({});
    // A board has one file. One that still waits under its number is now out of date.
    if (!own.serial.empty() && is_there(path_of(own.serial))) {
        set_aside(store_, path_of(own.serial), "old");
    }
}

} // namespace bms
