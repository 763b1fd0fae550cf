// SPDX-License-Identifier: GPL-2.0-only
#include "../../cli/terminal.hpp"
#include "eeprom/device.hpp"
#include "eeprom/files.hpp"
#include "eeprom/journal.hpp"
#include "sources.hpp"
#include "text/escape.hpp"
#include "text/strings.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace bms::cli {
namespace {

using namespace eeprom;

struct Comparison {
    std::string old_name;
    std::string new_name;
    FileView old;
    Profile wanted;
};

Comparison between_files(const Arguments& arguments, const std::string& first, const std::string& second) {
    if (arguments.operands().size() > 2 || arguments.has("--preset") || arguments.has("--device-tree")) {
        throw InputError("two files are compared with each other and nothing else");
    }
    Comparison comparison{printable(first), printable(second), view_file(arguments, first), {}};
    const Document other = load_document(second);
    comparison.wanted = other.profile;
    Contents& old = comparison.old.contents;
    if (!old.image.tr && (other.profile.tr || !other.image)) {
        old.image.tr = other.profile.tr.value_or(nominal_tr);
    }
    old.shunt_uohm = old.shunt_uohm ? old.shunt_uohm : other.profile.shunt_uohm;
    return comparison;
}

Comparison with_chip(const Arguments& arguments) {
    const Pack pack = arguments.pack();
    const Contents chip = read_contents(pack);
    if (Profile wanted = requested_profile(arguments, pack); !wanted.assignments.empty()) {
        return {"chip", "wanted", {chip, profile_of(chip), true}, std::move(wanted)};
    }
    const auto earlier = Journal(arguments.state_folder(), pack.label()).restore_point(chip.image);
    if (!earlier) {
        throw InputError(
            "there is no backup of this chip to compare with. Give a file, KEY=VALUE pairs, --preset or "
            "--device-tree.");
    }
    const Contents backup{*earlier, chip.shunt_uohm};
    return {"backup", "chip", {backup, profile_of(backup), true}, profile_of(chip)};
}

void run_eeprom_diff(const Arguments& arguments) {
    const auto files = file_operands(arguments);
    const Comparison comparison =
        files.size() == 2 ? between_files(arguments, files[0], files[1]) : with_chip(arguments);
    const Contents& old = comparison.old.contents;
    const Contents changed = apply(comparison.wanted, old);

    Table table({"setting", comparison.old_name, comparison.new_name});
    Json differences = Json::object();
    for (const Field* field : fields()) {
        const bool known = comparison.old.has(field);
        const Value before = decode(*field, old);
        const Value after = decode(*field, changed);
        if (comparison.wanted.find(*field) != nullptr && (!known || before != after)) {
            table.add({std::string(field->key), known ? format_value(*field, before) : "-",
                       format_value(*field, after)});
            differences[json_key(*field, after.form)] = {{"old", known ? json_value(*field, before) : Json()},
                                                         {"new", json_value(*field, after)}};
        }
    }
    if (arguments.has("--json")) {
        print_json({{"equal", differences.empty()}, {"differences", differences}});
    } else if (differences.empty()) {
        fmt::print("No differences.\n");
    } else {
        table.print();
    }
    if (arguments.has("--check") && !differences.empty()) {
        throw Error("found " + counted(differences.size(), "difference"));
    }
}

const Registration eeprom_diff_command({
    .name = "eeprom diff",
    .summary = "Compare the chip with a file or its backup, or two files",
    .details =
        "It takes what 'eeprom write' takes, and lists the settings that writing would change. With nothing, "
        "it lists what the last write changed. Two files need no device.\n\n"
        "  bmsctl eeprom diff --check pack.conf\n"
        "  bmsctl eeprom diff old.bin new.conf",
    .options = {json_option,
                {"--check", "", "Fail if anything differs"},
                preset_option,
                tree_option,
                shunt_option,
                tr_option},
    .operands = {"FILE|KEY=VALUE", "One or two files, or settings", 0, Operands::any},
    .run = run_eeprom_diff,
});

} // namespace
} // namespace bms::cli
