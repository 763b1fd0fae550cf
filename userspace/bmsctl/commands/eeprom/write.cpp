// SPDX-License-Identifier: GPL-2.0-only
// `eeprom write` and `eeprom restore`: show, ask, program and report.
#include "../../cli/terminal.hpp"
#include "common.hpp"

#include "text/escape.hpp"
#include "text/strings.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <cstdio>

namespace bms::cli {
namespace {

std::vector<Option> with_write_options(std::vector<Option> own) {
    own.insert(own.end(),
               {
                   yes_option,
                   {"--dry-run", "", "Check and show, but write nothing"},
                   {"--json", "", "Print the result as JSON"},
                   {"--allow-trip", "", "Accept limits that the pack is beyond right now"},
                   {"--allow-protection-off", "", "Accept settings that switch a protection off"},
                   {"--allow-unchargeable", "", "Accept settings that can end all charging for good"},
                   {"--allow-worn", "", "Program a chip that has had its 100 runs"},
                   {"--allow-other-chemistry", "", "Accept a preset or a limit that is for other cells"},
               });
    return own;
}

EepromWriteOptions write_options(const Arguments& arguments) {
    return {.dry_run = arguments.has("--dry-run"),
            .allow_trip = arguments.has("--allow-trip"),
            .allow_protection_off = arguments.has("--allow-protection-off"),
            .allow_unchargeable = arguments.has("--allow-unchargeable"),
            .allow_worn = arguments.has("--allow-worn"),
            .allow_other_chemistry = arguments.has("--allow-other-chemistry"),
            .clone = arguments.has("--clone")};
}

/// With --json, standard output is the result's alone.
void say(const Arguments& arguments, std::string_view text) {
    fmt::print(arguments.has("--json") ? stderr : stdout, "{}", text);
    flush_output();
}

EepromResult ask_and_program(const Arguments& arguments, const Pack& pack, EepromWrite& write) {
    const EepromPlan& plan = write.plan();
    warn("while it is programmed, the chip turns both FETs and all protection off. Whatever the pack powers, "
         "perhaps this computer, loses power for a second or two.");
    if (const auto volatility = arguments.store().volatility()) {
        warn(fmt::format("{}, so the backup will not outlast a power cut or a reboot. {}", volatility->cause,
                         volatility->remedy));
    }
    confirm(fmt::format("{}Program {} of {}?", plan.needs_fixture ? "The fixture must apply VPRO now. " : "",
                        counted(plan.byte_count, "byte"), printable(pack.label())),
            arguments.has("--yes"));

    const auto name_backup = [&](const std::filesystem::path& backup) {
        say(arguments,
            fmt::format("Backup: {}\nIf this is cut short, 'bmsctl eeprom diff' shows what changed.\n",
                        printable(backup.string())));
    };
    EepromResult result = [&] {
        Progress progress("Programming");
        return write.program(
            {name_backup, [&](std::size_t done, std::size_t total) { progress.update(done, total); }});
    }();
    std::ranges::for_each(result.warnings, warn);
    say(arguments,
        fmt::format("Programmed and verified {}. That was run {} of the {} that the EEPROM survives.\n",
                    counted(plan.byte_count, "byte"), result.programming_runs, eeprom_endurance_runs));
    if (plan.needs_fixture) {
        warn("the FETs and all protection stay off until the fixture removes VPRO");
    }
    return result;
}

void carry_out(const Arguments& arguments, const Pack& pack, EepromWrite write) {
    const EepromPlan& plan = write.plan();
    Table table({"setting", "old", "requested", "effective"});
    for (const EepromChange& change : plan.changes) {
        table.add({change.setting.key, change.old.value().text, change.requested.text,
                   styled(Style::bold, change.effective.text)});
    }
    say(arguments, plan.changes.empty() ? "" : table.text());
    std::ranges::for_each(plan.warnings, warn);

    std::string_view outcome = "programmed";
    EepromResult result{.programming_runs = plan.programming_runs};
    if (plan.byte_count == 0) {
        outcome = "unchanged";
        say(arguments, "The chip already holds these settings. Nothing to write.\n");
    } else if (arguments.has("--dry-run")) {
        outcome = "dry-run";
        say(arguments, fmt::format("Dry run: {} would be programmed.\n", counted(plan.byte_count, "byte")));
    } else {
        result = ask_and_program(arguments, pack, write);
    }
    if (arguments.has("--json")) {
        print_json({{"label", pack.label()},
                    {"serial", serial_of(arguments)},
                    {"result", outcome},
                    {"changes", changes_json(plan.changes)},
                    {"byte_count", plan.byte_count},
                    {"image", plan.image_hex},
                    {"backup", result.backup ? Json(result.backup->string()) : Json()},
                    {"programming_runs", result.programming_runs},
                    {"warnings", plan.warnings}});
    }
}

void run_eeprom_write(const Arguments& arguments) {
    const Pack pack = arguments.pack();
    carry_out(arguments, pack,
              EepromWrite::prepare(pack, request_of(arguments), write_options(arguments), arguments.store()));
}

void run_eeprom_restore(const Arguments& arguments) {
    const Pack pack = arguments.pack();
    const auto file = arguments.operands().empty() ? std::nullopt : std::optional(arguments.operands()[0]);
    carry_out(arguments, pack,
              EepromWrite::prepare_restore(pack, file, write_options(arguments), arguments.store()));
}

const Registration eeprom_write_command({
    .name = "eeprom write",
    .summary = "Program settings into the EEPROM",
    .details =
        "The preset comes first, then the device tree, the file and the pairs, each overriding those before "
        "it. The keys are those of 'eeprom show'; one that is not given keeps its value. A value between two "
        "steps of the chip goes to the safer one.\n\n"
        "Programming turns both FETs and all protection off for a second or two. The earlier image is "
        "saved first, and only the bytes that differ are written.\n\n"
        "  bmsctl eeprom write overvoltage=3.65V overvoltage_delay=1s\n"
        "  bmsctl eeprom write --preset lfp --device-tree discharge_overcurrent=30A\n"
        "  bmsctl eeprom write --yes pack.conf",
    .options = with_write_options({preset_option,
                                   tree_option,
                                   {"--clone", "",
                                    "Copy a product's image, even beyond the datasheet's rules"}}),
    .operands = {"FILE|KEY=VALUE", "A profile or an image, and single settings", 0, Operands::any,
                 setting_keys},
    .run = run_eeprom_write,
});

const Registration eeprom_restore_command({
    .name = "eeprom restore",
    .summary = "Bring back the image from before the last write, or a backup",
    .details =
        "An image that this very chip has held comes back even if it breaks the datasheet's ranges or order. "
        "Settings that switch a protection off or can end all charging still need their flag, except to "
        "take back a run that did not finish. Any other file is checked as by 'eeprom write', and one that "
        "is "
        "known to be from another board is refused.\n\n"
        "  bmsctl eeprom restore\n"
        "  bmsctl eeprom restore " BMS_STATE_DIR "/pack0.eeprom-backup-1.json",
    .options = with_write_options({}),
    .operands = {"FILE", "A backup or an image", 0, 1},
    .run = run_eeprom_restore,
});

} // namespace
} // namespace bms::cli
