// SPDX-License-Identifier: GPL-2.0-only
#include "../../cli/terminal.hpp"
#include "eeprom/device.hpp"
#include "eeprom/doctor.hpp"
#include "eeprom/files.hpp"
#include "sources.hpp"
#include "text/escape.hpp"
#include "text/strings.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace bms::cli {
namespace {

using namespace eeprom;
using Form = Value::Form;

Json fields_json(const FileView& view) {
    Json object = Json::object();
    for (const Field* field : fields()) {
        const auto put = [&](Form form, Value value) {
            object[json_key(*field, form)] =
                view.has(field) && value.form == form ? json_value(*field, value) : Json();
        };
        const Value value = decode(*field, view.contents);
        if (field->kind == Kind::current) {
            put(Form::amperes, value);
        }
        put(field->kind == Kind::choice ? Form::code : Form::amount,
            decode(*field, {view.contents.image, {}}));
    }
    return object;
}

std::string value_text(const Field& field, const Contents& contents) {
    const Value value = decode(field, contents);
    if (value.form == Form::amperes) {
        return fmt::format("{} ({})", format_value(field, value),
                           format_value(field, decode(field, {contents.image, {}})));
    }
    Image nominal = contents.image;
    nominal.tr = nominal.tr.value_or(nominal_tr);
    if (const auto amount = amount_of(field, nominal); amount && value.form == Form::code) {
        return "about " + format_value(field, {Form::amount, *amount});
    }
    return format_value(field, value);
}

void print_fields(const FileView& view) {
    Table table;
    for (const Section& section : sections()) {
        table.add({styled(Style::bold, section.title)});
        for (const Field& field : section.fields) {
            if (view.has(&field)) {
                table.add({fmt::format("  {}", field.key), value_text(field, view.contents),
                           styled(Style::dim, field.meaning)});
            }
        }
    }
    table.print();
}

/// `report` says where the view comes from.
void show(const Arguments& arguments, const FileView& view, const std::string& heading, Json report,
          std::vector<std::string> warnings) {
    const Contents& contents = view.contents;
    for (const Problem& problem : check_image(contents)) {
        if (view.has(problem.field) && view.has(problem.other)) {
            warnings.push_back(fmt::format("{}: {}", problem.field->key, problem.text));
        }
    }
    if (arguments.has("--json")) {
        report.update(fields_json(view));
        report["shunt_ohm"] =
            contents.shunt_uohm ? Json(static_cast<double>(*contents.shunt_uohm) / 1e6) : Json();
        report["tr"] = contents.image.tr ? Json(*contents.image.tr) : Json();
        report["image"] = view.is_image ? Json(to_hex(contents.image)) : Json();
        report["warnings"] = warnings;
        print_json(report);
        return;
    }
    fmt::print("{}\n", heading);
    print_fields(view);
    if (!contents.image.tr) {
        fmt::print("\nThe image has no TR byte, so temperatures assume {}. --tr gives the chip's own.\n",
                   nominal_tr);
    }
    for (const std::string& warning : warnings) {
        warn(warning);
    }
}

void show_chip(const Arguments& arguments, const Pack& pack) {
    const Contents chip = read_contents(pack);
    std::string heading = fmt::format("{}: the EEPROM of its {}, TR {}", printable(pack.label()), pack.chip(),
                                      chip.image.tr.value_or(0));
    Json report{
        {"label", pack.label()}, {"chip", pack.chip()}, {"source", "eeprom"}, {"programming_runs", nullptr}};
    std::vector<std::string> warnings;
    try {
        const Journal journal(arguments.state_folder(), pack.label());
        report["programming_runs"] = journal.run_count(chip.image);
        heading += fmt::format(", {} of {} programming runs", journal.run_count(chip.image), endurance_runs);
        for (const Finding& finding : check_history(journal, chip)) {
            if (finding.severity != Severity::ok) {
                warnings.push_back(fmt::format("{}.{}{}", finding.message, finding.remedy.empty() ? "" : " ",
                                               finding.remedy));
            }
        }
    } catch (const Error& error) {
        warnings.emplace_back(error.what());
    }
    show(arguments, {chip, profile_of(chip), true}, heading, report, warnings);
}

std::string_view explain_source(const Pack& pack, bool is_programmed) {
    if (has_eeprom(pack)) {
        return "Only these settings can be seen from another machine.";
    }
    return is_programmed
               ? "It has no EEPROM: the driver programs it from the device tree at every start.\n"
                 "To change a setting, change the device tree."
               : "It has no EEPROM: its thresholds are fixed by its part number, and known here only\n"
                 "as far as the device tree names them. To change one, fit another part.";
}

/// A JW3370's steps are not round numbers.
std::string rounded_text(const Field& field, std::optional<Value> value) {
    if (value && field.kind != Kind::time && field.kind != Kind::cells) {
        value->number =
            to_micro(round_to(static_cast<double>(value->number) / 1e6, field.is_temperature() ? 1 : 3));
    }
    return value ? format_value(field, *value) : "-";
}

/// For a chip without an EEPROM, or on another machine.
void show_settings(const Arguments& arguments, const Pack& pack) {
    const auto settings = by_field(read_settings(pack));
    if (settings.empty()) {
        throw InputError(fmt::format("the {} of {} has no EEPROM and no protection settings{}", pack.chip(),
                                     printable(pack.label()),
                                     pack.is_charger() ? ". Try 'bmsctl charger'." : ""));
    }
    const bool is_programmed = !to_lower(pack.chip()).starts_with("jw331");
    if (arguments.has("--json")) {
        Json report{{"label", pack.label()},
                    {"chip", pack.chip()},
                    {"source", has_eeprom(pack) ? "eeprom"
                               : is_programmed  ? "device-tree"
                                                : "fixed"}};
        report.update(fields_json({}));
        for (const FieldSetting& setting : settings) {
            if (setting.effective) {
                report[json_key(*setting.field, setting.effective->form)] =
                    json_value(*setting.field, *setting.effective);
            }
        }
        print_json(report);
        return;
    }
    fmt::print("{}: {}. {}\n\n", printable(pack.label()), pack.chip(), explain_source(pack, is_programmed));
    Table table({"setting", "device tree", "chip", "effective", "enforced by"});
    for (const FieldSetting& setting : settings) {
        const auto text = [&](std::optional<Value> value) { return rounded_text(*setting.field, value); };
        if (setting.tree || setting.chip || setting.effective) {
            table.add({std::string(setting.field->key), text(setting.tree), text(setting.chip),
                       text(setting.effective),
                       !setting.by_host ? "chip"
                       : setting.chip   ? "chip and driver"
                                        : "driver"});
        }
    }
    table.print();
}

void run_eeprom_show(const Arguments& arguments) {
    if (arguments.has("--image") && !arguments.operands().empty()) {
        throw InputError("give the file once, with or without --image");
    }
    if (const auto path =
            arguments.operands().empty() ? arguments.text("--image") : arguments.operands()[0]) {
        show(arguments, view_file(arguments, *path), printable(*path), {{"source", "file"}}, {});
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
    .summary = "List every setting of the chip, or of a file",
    .details =
        "A file is a profile, a backup, or an image of 25 or 26 bytes, raw or in hex. It needs no device.\n\n"
        "  bmsctl eeprom show\n"
        "  bmsctl eeprom show --image firmware.hex --shunt 1mOhm --json",
    .options = {json_option, image_option, shunt_option, tr_option},
    .operands = {"FILE", "The same as --image FILE", 0, 1},
    .run = run_eeprom_show,
});

} // namespace
} // namespace bms::cli
