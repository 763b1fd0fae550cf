// SPDX-License-Identifier: GPL-2.0-only
#include "../../cli/terminal.hpp"
#include "common.hpp"

#include "text/escape.hpp"
#include "text/strings.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace bms::cli {
namespace {

struct Comparison {
    std::string old_name;
    std::string new_name;
    std::vector<EepromChange> changes;
};

Comparison compare(const Arguments& arguments) {
    if (const auto files = file_operands(arguments); files.size() == 2) {
        if (arguments.operands().size() > 2 || arguments.has("--preset") || arguments.has("--device-tree")) {
            throw InputError("two files are compared with each other and nothing else");
        }
        return {printable(files[0]), printable(files[1]),
                compare_eeprom(file_of(arguments, files[0]), files[1])};
    }
    const Pack pack = arguments.pack();
    if (const EepromRequest request = request_of(arguments); !request.empty()) {
        return {"chip", "wanted", compare_eeprom(pack, request)};
    }
    return {"backup", "chip", compare_eeprom_with_backup(pack, arguments.store())};
}

void run_eeprom_diff(const Arguments& arguments) {
    const auto [old_name, new_name, changes] = compare(arguments);
    if (arguments.has("--json")) {
        print_json({{"equal", changes.empty()}, {"differences", changes_json(changes)}});
    } else if (changes.empty()) {
        fmt::print("No differences.\n");
    } else {
        Table table({"setting", old_name, new_name});
        for (const EepromChange& change : changes) {
            table.add({change.setting.key, change.old ? change.old->text : "-", change.effective.text});
        }
        table.print();
    }
    if (arguments.has("--check") && !changes.empty()) {
        throw Error("found " + counted(changes.size(), "difference"));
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
    .operands = {"FILE|KEY=VALUE", "One or two files, or settings", 0, Operands::any, setting_keys},
    .run = run_eeprom_diff,
});

} // namespace
} // namespace bms::cli
