// SPDX-License-Identifier: GPL-2.0-only
#include "eeprom/doctor.hpp"

#include "eeprom/rules.hpp"
#include "text/escape.hpp"
#include "text/strings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>

namespace bms::eeprom {
namespace {

constexpr std::string_view write_tree = "bmsctl eeprom write --device-tree";

/// Whether programming the tree's value would leave the field as it is.
bool holds(const Contents& eeprom, const Field& field, Value wanted) {
    try {
        const Profile profile{{{&field, wanted, {}, {}}}};
        return apply(profile, eeprom).image == eeprom.image;
    } catch (const InputError&) {
        return false;
    }
}

std::optional<Finding> compare(const FieldSetting& setting, const std::optional<Contents>& contents) {
    const Field& field = *setting.field;
    const auto eeprom = find_field(field.key) != nullptr ? contents : std::nullopt;
    if (!setting.tree || !setting.chip || setting.tree == setting.chip ||
        (eeprom && holds(*eeprom, field, *setting.tree))) {
        return std::nullopt;
    }
    // Another tool may have rounded to the other side. That is a step, and far below the chip's accuracy.
    constexpr std::int64_t half_degree = 500'000;
    if (field.is_temperature() && std::abs(setting.chip->number - setting.tree->number) <= half_degree) {
        return std::nullopt;
    }
    const Value held = eeprom ? decode(field, *eeprom) : *setting.chip;
    const std::string both =
        fmt::format("{} is {} in the {} and {} in the device tree", field.key, format_value(field, held),
                    eeprom ? "EEPROM" : "chip", format_value(field, *setting.tree));
    const std::string remedy = eeprom ? fmt::format("Correct the device tree, or run '{}'.", write_tree)
                                      : "Choose a value in the device tree that the chip can hold.";
    if (field.kind == Kind::cells) {
        return Finding{Severity::problem, both, remedy};
    }
    if ((setting.chip->number < setting.tree->number) == (field.safer == Safer::lower)) {
        return Finding{Severity::note, both + "; the chip's is stricter", eeprom ? remedy : ""};
    }
    return Finding{eeprom ? Severity::warning : Severity::note,
                   both + (setting.by_host ? "; the tree's holds only while the driver runs" : ""),
                   eeprom ? remedy : ""};
}

} // namespace

Findings check_settings(const std::vector<FieldSetting>& settings, const std::optional<Contents>& eeprom) {
    Findings findings;
    std::size_t agreeing = 0;
    for (const FieldSetting& setting : settings) {
        if (const auto finding = compare(setting, eeprom)) {
            findings.push_back(*finding);
        } else if (setting.tree && setting.chip) {
            ++agreeing;
        }
    }
    if (agreeing != 0) {
        findings.push_back(
            {Severity::ok,
             fmt::format("the chip holds {} as the device tree asks", counted(agreeing, "setting")),
             {}});
    }
    return findings;
}

Findings check_contents(const Contents& chip) {
    if (is_blank(chip.image)) {
        return {{Severity::problem,
                 fmt::format("the EEPROM is blank: every byte is 0x{:02X}", chip.image.bytes[0]),
                 "Program it, for example with 'bmsctl eeprom write --preset lfp --device-tree' (or nmc)."}};
    }
    Findings findings;
    const bool chosen = is_chosen(chip);
    bool sound = true;
    for (const Problem& problem : check_image(chip)) {
        if (is_dormant(problem, chip)) {
            continue;
        }
        sound = sound && problem.concern == Concern::advice;
        // Products ship with limits beyond the datasheet's.
        findings.push_back({problem.concern == Concern::advice            ? Severity::note
                            : problem.concern == Concern::range && chosen ? Severity::warning
                                                                          : Severity::problem,
                            fmt::format("{}: {}", problem.field->key, problem.text),
                            fmt::format("Run 'bmsctl eeprom write {}=VALUE'.", problem.field->key)});
    }
    const auto word = [&](std::string_view key) {
        return format_value(field(key), decode(field(key), chip));
    };
    if (word("secondary_protection") == "off") {
        findings.push_back({Severity::warning, "secondary overvoltage and broken-wire protection are off",
                            "Run 'bmsctl eeprom write secondary_protection=on'."});
    }
    // Not a warning, since a board with separate ports has no load on that FET.
    if (word("charge_fet_override") == "off") {
        findings.push_back(
            {Severity::note, "after a charge trip, as in frost, the load heats the charge FET's body diode",
             "Unless the load has its own port, run 'bmsctl eeprom write charge_fet_override=on'."});
    }
    if (word("deep_discharge_lockout") == "on") {
        findings.push_back({Severity::note,
                            fmt::format("a cell below {} can never be charged again", word("deep_discharge")),
                            "If that is not meant, run 'bmsctl eeprom write deep_discharge_lockout=off'."});
    }
    findings.push_back({sound ? Severity::ok : Severity::note,
                        fmt::format("{}: {}", sound ? "the image is valid" : "the image", to_hex(chip.image)),
                        {}});
    return findings;
}

Findings check_history(const Journal& journal, const Contents& chip) {
    Findings findings;
    if (const Run* run = journal.last_run(chip.image); run != nullptr && !run->verified) {
        const Contents earlier{journal.restore_point(chip.image).value_or(run->before), chip.shunt_uohm};
        const auto differences = describe_differences(earlier, chip);
        const bool unfinished = journal.is_unfinished(chip.image);
        const std::string state =
            !unfinished ? "was not confirmed, but the chip holds all of it" : "did not finish";
        findings.push_back(
            {unfinished && !differences.empty() ? Severity::problem : Severity::note,
             fmt::format("the programming run of {} {}: {}", printable(run->utc), state,
                         differences.empty() ? "the chip holds the earlier image" : join(differences)),
             differences.empty() ? "" : "Write again, or go back with 'bmsctl eeprom restore'."});
    }
    const std::size_t count = journal.run_count(chip.image);
    findings.push_back(
        {count >= many_runs ? Severity::warning : Severity::ok,
         fmt::format("{} of the chip's {} programming runs were made here", count, endurance_runs),
         count >= many_runs ? "Try settings out with --dry-run, and change several at once." : ""});
    return findings;
}

std::vector<std::string> describe_differences(const Contents& earlier, const Contents& now) {
    Contents before = earlier;
    before.image.thermistor = now.image.thermistor;
    std::vector<std::string> lines;
    for (const Field* field : differing_fields(earlier.image, now.image)) {
        lines.push_back(fmt::format("{} is {} (was {})", field->key,
                                    format_value(*field, decode(*field, now)),
                                    format_value(*field, decode(*field, before))));
    }
    return lines;
}

} // namespace bms::eeprom
