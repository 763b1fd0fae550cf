// SPDX-License-Identifier: GPL-2.0-only
#include "../../cli/terminal.hpp"
#include "common.hpp"

#include "text/escape.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>

namespace bms::cli {
namespace {

/// Every setting has its key, and a current has two.
Json entries_json(const EepromContents& contents) {
    Json object = Json::object();
    for (const Setting& setting : eeprom_settings()) {
        const EepromEntry* entry = contents.find(setting.key);
        const bool known = entry != nullptr && entry->value.unit == setting.unit;
        object[json_key(setting, {.unit = setting.unit})] = known ? setting_json(entry->value) : Json();
        if (setting.unit == Unit::ampere) {
            object[json_key(setting, {.unit = Unit::volt})] =
                entry != nullptr ? json_value(entry->across_shunt_v) : Json();
        }
    }
    return object;
}

std::string value_text(const EepromEntry& entry) {
    if (entry.value.unit == Unit::ampere) {
        return fmt::format("{} ({})", entry.value.text,
                           format_quantity(entry.across_shunt_v.value(), Unit::volt));
    }
    return entry.nominal_c ? "about " + format_quantity(*entry.nominal_c, Unit::celsius) : entry.value.text;
}

void print_entries(const EepromContents& contents) {
    Table table;
    std::string section;
    for (const Setting& setting : eeprom_settings()) {
        if (setting.section != section) {
            section = setting.section;
            table.add({styled(Style::bold, section)});
        }
        if (const EepromEntry* entry = contents.find(setting.key)) {
            table.add({"  " + setting.key, value_text(*entry), styled(Style::dim, setting.meaning)});
        }
    }
    table.print();
}

/// `report` says where the contents come from.
void show(const Arguments& arguments, const EepromContents& contents, const std::string& heading,
          Json report) {
    if (arguments.has("--json")) {
        report.update(entries_json(contents));
        report["shunt_ohm"] = json_value(contents.shunt_ohm);
        report["tr"] = json_value(contents.tr, 0);
        report["image"] = contents.image_hex.empty() ? Json() : Json(contents.image_hex);
        report["warnings"] = contents.warnings;
        print_json(report);
        return;
    }
    fmt::print("{}\n", heading);
    print_entries(contents);
    if (!contents.tr) {
        fmt::print("\nThe image has no TR byte, so temperatures assume {}. --tr gives the chip's own.\n",
                   EepromContents::nominal_tr);
    }
    std::ranges::for_each(contents.warnings, warn);
}

void show_chip(const Arguments& arguments, const Pack& pack) {
    const EepromContents chip = read_eeprom(pack, arguments.store());
    std::string heading = fmt::format("{}: the EEPROM of its {}, TR {}", printable(pack.label()), pack.chip(),
                                      chip.tr.value_or(0));
    if (chip.programming_runs) {
        heading += fmt::format(", {} of {} programming runs", *chip.programming_runs, eeprom_endurance_runs);
    }
    show(arguments, chip, heading,
         {{"label", pack.label()},
          {"serial", serial_of(arguments)},
          {"chip", pack.chip()},
          {"source", "eeprom"},
          {"programming_runs", json_value(chip.programming_runs, 0)}});
}

/// The word for JSON, and the explanation.
std::pair<const char*, const char*> source_words(Protection::Source source) {
    if (source == Protection::Source::eeprom) {
        return {"eeprom", "Only these settings can be seen from another machine."};
    }
    if (source == Protection::Source::device_tree) {
        return {"device-tree",
                "It has no EEPROM: the driver programs it from the device tree at every start.\n"
                "To change a setting, change the device tree."};
    }
    return {"fixed", "It has no EEPROM: its thresholds are fixed by its part number, and known here only\n"
                     "as far as the device tree names them. To change one, fit another part."};
}

/// A JW3370's steps are not round numbers.
std::string rounded_text(const std::optional<SettingValue>& value) {
    if (value && value->unit && value->unit != Unit::second) {
        return format_quantity(round_to(*value->number, value->unit == Unit::celsius ? 1 : 3), *value->unit);
    }
    return value ? value->text : "-";
}

/// For a chip without an EEPROM, or on another machine.
void show_settings(const Arguments& arguments, const Pack& pack) {
    const Protection protection = read_protection(pack);
    if (protection.settings.empty()) {
        throw InputError(fmt::format("the {} of {} has no EEPROM and no protection settings{}", pack.chip(),
                                     printable(pack.label()),
                                     pack.is_charger() ? ". Try 'bmsctl charger'." : ""));
    }
    const auto [source, explanation] = source_words(protection.source);
    if (arguments.has("--json")) {
        Json report{{"label", pack.label()}, {"chip", pack.chip()}, {"source", source}};
        report.update(entries_json({}));
        for (const ProtectionSetting& line : protection.settings) {
            if (line.effective) {
                report[json_key(line.setting, *line.effective)] = setting_json(*line.effective);
            }
        }
        print_json(report);
        return;
    }
    fmt::print("{}: {}. {}\n\n", printable(pack.label()), pack.chip(), explanation);
    Table table({"setting", "device tree", "chip", "effective", "enforced by"});
    for (const ProtectionSetting& line : protection.settings) {
        if (line.tree || line.chip || line.effective) {
            table.add({line.setting.key, rounded_text(line.tree), rounded_text(line.chip),
                       rounded_text(line.effective),
                       !line.by_driver ? "chip"
                       : line.chip     ? "chip and driver"
                                       : "driver"});
        }
    }
    table.print();
}

void run_eeprom_show(const Arguments& arguments) {
    if (arguments.has("--image") && !arguments.operands().empty()) {
        throw InputError("give the file once, with or without --image");
    }
    const auto path = arguments.operands().empty() ? arguments.text("--image") : arguments.operands()[0];
    if (const auto file = file_or_preset(arguments, path)) {
        show(arguments, read_eeprom(*file), printable(path.value_or("preset " + file->preset)),
             {{"source", path ? "file" : "preset"}});
    } else if (const Pack pack = arguments.pack(); has_eeprom(pack) && !pack.is_remote()) {
        show_chip(arguments, pack);
    } else {
        show_settings(arguments, pack);
    }
}

const Registration eeprom_command({
    .name = "eeprom",
    .summary = "Read and program the chip's protection settings",
    .details =
        "The SH367309 keeps its thresholds in an EEPROM that survives 100 writes. For the other chips, "
        "'eeprom show' lists the settings and says where they come from.",
});

const Registration eeprom_show_command({
    .name = "eeprom show",
    .summary = "List every setting of the chip, a file or a preset",
    .details = "A file is a profile, a backup, or an image of 25 or 26 bytes, raw, in hex, as Intel HEX or "
               "as a dump. "
               "Neither a file nor a preset needs a device.\n\n"
               "  bmsctl eeprom show\n"
               "  bmsctl eeprom show --preset lfp\n"
               "  bmsctl eeprom show --image firmware.hex --shunt 1mOhm --json",
    .options = {json_option, image_option, shown_preset_option, cells_option, shunt_option, tr_option},
    .operands = {"FILE", "The same as --image FILE", 0, 1},
    .run = run_eeprom_show,
});

} // namespace
} // namespace bms::cli
