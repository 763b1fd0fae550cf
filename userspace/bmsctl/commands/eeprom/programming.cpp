// SPDX-License-Identifier: GPL-2.0-only
#include "programming.hpp"

#include "../../cli/terminal.hpp"
#include "eeprom/doctor.hpp"
#include "eeprom/files.hpp"
#include "text/escape.hpp"
#include "text/strings.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <cstdio>

namespace bms::cli {
namespace {

using namespace eeprom;

std::string indented(const std::vector<std::string>& lines) {
    return "\n  " + join(lines, "\n  ");
}

std::string changes_table(const Plan& plan) {
    Table table({"setting", "old", "requested", "effective"});
    for (const Change& change : plan.changes) {
        const Field& field = *change.field;
        table.add({std::string(field.key), format_value(field, change.old),
                   format_value(field, change.requested),
                   styled(Style::bold, format_value(field, change.effective))});
    }
    return table.text();
}

Json changes_json(const Plan& plan) {
    Json changes = Json::object();
    for (const Change& change : plan.changes) {
        changes[json_key(*change.field, change.effective.form)] = {
            {"old", json_value(*change.field, change.old)},
            {"new", json_value(*change.field, change.effective)}};
    }
    return changes;
}

std::optional<Programmer> claim(const Arguments& arguments, const Pack& pack) {
    if (arguments.has("--dry-run") || !has_eeprom(pack)) {
        return std::nullopt;
    }
    return Programmer(pack);
}

} // namespace

std::vector<Option> Programming::options(std::vector<Option> own) {
    own.insert(
        own.end(),
        {
            yes_option,
            {"--dry-run", "", "Check and show, but write nothing"},
            {"--json", "", "Print the result as JSON"},
            {consent_flag(Concern::trip), "", "Accept limits that the pack is beyond right now"},
            {consent_flag(Concern::protection_off), "", "Accept settings that switch a protection off"},
            {consent_flag(Concern::unchargeable), "", "Accept settings that can end all charging for good"},
            {"--allow-worn", "", "Program a chip that has had its 100 runs"},
        });
    return own;
}

Programming::Programming(const Arguments& arguments)
    : arguments_(arguments), pack_(arguments.pack()), programmer_(claim(arguments, pack_)),
      chip_(read_contents(pack_)), journal_(arguments.state_folder(), pack_.label()) {}

/// With --json, standard output is the result's alone.
void Programming::say(std::string_view text) const {
    fmt::print(arguments_.has("--json") ? stderr : stdout, "{}", text);
    flush_output();
}

Plan Programming::checked_plan(const Profile& profile, Provenance provenance) const {
    std::set<Concern> accepted;
    for (const Concern concern : {Concern::trip, Concern::protection_off, Concern::unchargeable}) {
        if (arguments_.has(consent_flag(concern))) {
            accepted.insert(concern);
        }
    }
    Plan plan = make_plan(chip_, profile, take_readings(pack_), accepted, provenance);
    const std::size_t runs = journal_.run_count(chip_.image);
    if (plan.bytes().any() && runs >= many_runs) {
        const auto wear =
            fmt::format("the EEPROM survives {} programming runs and has had {}", endurance_runs, runs);
        if (runs >= endurance_runs && !arguments_.has("--allow-worn")) {
            plan.refusals.push_back(wear + ". To risk another, add --allow-worn.");
        } else {
            plan.warnings.push_back(wear);
        }
    }
    if (!plan.refusals.empty()) {
        throw InputError("refused, and nothing was written:" + indented(plan.refusals));
    }
    return plan;
}

std::string Programming::describe_failure(const Plan& plan, const Outcome& outcome) const {
    const std::string failed =
        "programming failed: " + outcome.cause + (outcome.cause.ends_with('.') ? "\n" : ".\n");
    if (!outcome.started) {
        return failed + "Nothing was written.";
    }
    const std::string remedy = "\n'bmsctl eeprom restore' brings back the earlier image.";
    try {
        const auto differences = describe_differences(plan.before, read_contents(pack_));
        return failed +
               (differences.empty()
                    ? "The chip still holds the earlier image."
                    : "The chip now differs from the earlier image:" + indented(differences) + remedy);
    } catch (const Error&) {
        std::vector<std::string> lines;
        for (const Field* field : differing_fields(plan.before.image, plan.after.image)) {
            const bool confirmed = (bytes_of(*field) & outcome.unconfirmed).none();
            lines.push_back(fmt::format("{} {} {} (was {})", field->key,
                                        confirmed ? "is" : "may or may not be",
                                        format_value(*field, decode(*field, plan.after)),
                                        format_value(*field, decode(*field, plan.before))));
        }
        return failed + "The chip cannot be read now. By what it acknowledged:" + indented(lines) +
               "\nOnce it answers, 'bmsctl eeprom diff' shows what differs." + remedy;
    }
}

std::filesystem::path Programming::program(const Plan& plan, bool is_undo) {
    const Programmer& programmer = programmer_.value();
    warn("while it is programmed, the chip turns both FETs and all protection off. Whatever the pack powers, "
         "perhaps this computer, loses power for a second or two.");
    if (journal_.is_volatile()) {
        warn(fmt::format("{} is in memory, so the backup will not outlast a power cut. Use --state-dir.",
                         printable(arguments_.state_folder().string())));
    }
    confirm(fmt::format("{}Program {} of {}?",
                        programmer.needs_fixture() ? "The fixture must apply VPRO now. " : "",
                        counted(plan.bytes().count(), "byte"), printable(pack_.label())),
            arguments_.has("--yes"));
    if (read_contents(pack_).image != plan.before.image) {
        throw Error("the EEPROM has changed since it was read, so nothing was written. Try again.");
    }

    auto backup = journal_.begin(plan.before.image, plan.after.image, is_undo);
    say(fmt::format("Backup: {}\nIf this is cut short, 'bmsctl eeprom diff' shows what changed.\n",
                    printable(backup.string())));
    const Outcome outcome = [&] {
        Progress progress("Programming");
        return programmer.program(plan.before, plan.after,
                                  [&](std::size_t done, std::size_t total) { progress.update(done, total); });
    }();
    if (!outcome.verified) {
        if (!outcome.started) {
            journal_.cancel();
        }
        throw Error(describe_failure(plan, outcome));
    }
    try {
        journal_.mark_verified();
    } catch (const Error& error) {
        warn(fmt::format("the run stays on record as unconfirmed: {}", error.what()));
    }
    say(fmt::format("Programmed and verified {}. That was run {} of the {} that the EEPROM survives.\n",
                    counted(plan.bytes().count(), "byte"), journal_.run_count(plan.after.image),
                    endurance_runs));
    if (programmer.needs_fixture()) {
        warn("the FETs and all protection stay off until the fixture removes VPRO");
    }
    return backup;
}

void Programming::run(const Profile& profile, Provenance provenance, bool is_undo) {
    const Plan plan = checked_plan(profile, provenance);
    if (!plan.changes.empty()) {
        say(changes_table(plan));
    }
    for (const std::string& warning : plan.warnings) {
        warn(warning);
    }

    std::string_view result = "programmed";
    Json backup;
    if (plan.bytes().none()) {
        result = "unchanged";
        say("The chip already holds these settings. Nothing to write.\n");
    } else if (!programmer_) {
        result = "dry-run";
        say(fmt::format("Dry run: {} would be programmed.\n", counted(plan.bytes().count(), "byte")));
    } else {
        backup = program(plan, is_undo).string();
    }
    if (arguments_.has("--json")) {
        print_json({{"label", pack_.label()},
                    {"result", result},
                    {"changes", changes_json(plan)},
                    {"byte_count", plan.bytes().count()},
                    {"image", to_hex(plan.after.image)},
                    {"backup", backup},
                    {"programming_runs", journal_.run_count(chip_.image)},
                    {"warnings", plan.warnings}});
    }
}

} // namespace bms::cli
