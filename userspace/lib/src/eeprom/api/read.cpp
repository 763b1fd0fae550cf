// SPDX-License-Identifier: GPL-2.0-only
// The functions of <bms/eeprom.hpp> that change nothing.
#include "eeprom/api/convert.hpp"
#include "eeprom/device.hpp"
#include "eeprom/doctor.hpp"
#include "eeprom/files.hpp"
#include "eeprom/presets.hpp"
#include "text/escape.hpp"
#include "text/strings.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>

namespace bms {
namespace {

using namespace eeprom;

constexpr std::uint8_t nominal_tr = EepromContents::nominal_tr;

/// A chip, or a file seen as a chip that holds it.
struct View {
    Contents contents;
    Profile profile = profile_of(contents);
    bool is_image = true;

    /// A profile may leave fields out.
    bool has(const Field* field) const { return field == nullptr || profile.find(*field) != nullptr; }
};

View view_of(const EepromFile& file) {
    if (file.tr && (file.tr < 0 || file.tr > 255)) {
        throw InputError("TR is a number from 0 to 255");
    }
    const Document document =
        file.preset.empty() ? load_document(file.path) : Document{preset(file.preset, file.cell_count)};
    Contents contents{document.image.value_or(Image{}),
                      file.shunt_ohm ? checked_shunt(*file.shunt_ohm) : document.profile.shunt_uohm};
    contents.image.tr = document.profile.tr ? document.profile.tr : std::optional<std::uint8_t>(file.tr);
    if (!document.image) {
        contents.image.tr = contents.image.tr.value_or(nominal_tr);
        contents = apply(document.profile, contents);
    }
    return {contents, document.profile, document.image.has_value()};
}

EepromEntry entry_of(const Field& field, const Contents& contents) {
    EepromEntry entry{setting_of(field), value_of(field, decode(field, contents))};
    const auto nominal = value_of(field, decode(field, {{contents.image.bytes, nominal_tr}, {}})).number;
    if (field.kind == Kind::current) {
        entry.across_shunt_v = nominal;
    } else if (field.is_temperature() && !contents.image.tr) {
        entry.nominal_c = nominal;
    }
    return entry;
}

/// Completes `result`, which has what is known of the view's origin.
EepromContents contents_of(const View& view, EepromContents result) {
    const Contents& contents = view.contents;
    for (const Field* field : fields()) {
        if (view.has(field)) {
            result.entries.push_back(entry_of(*field, contents));
        }
    }
    result.image_hex = view.is_image ? to_hex(contents.image) : "";
    if (contents.shunt_uohm) {
        result.shunt_ohm = static_cast<double>(*contents.shunt_uohm) / 1e6;
    }
    result.tr = contents.image.tr;
    for (const Problem& problem : check_image(contents)) {
        if (view.has(problem.field) && view.has(problem.other) && !is_dormant(problem, contents)) {
            result.warnings.push_back(fmt::format("{}: {}", problem.field->key, problem.text));
        }
    }
    return result;
}

std::string dump(const Contents& contents, EepromFormat format) {
    return format == EepromFormat::raw    ? to_raw(contents.image)
           : format == EepromFormat::hex  ? to_hex(contents.image) + '\n'
           : format == EepromFormat::json ? dump_json(profile_json(contents)) + '\n'
                                          : profile_text(contents);
}

std::vector<EepromChange> differences(const View& old, const Profile& wanted) {
    const Contents changed = apply(wanted, old.contents);
    std::vector<EepromChange> changes;
    for (const Field* field : fields()) {
        const Assignment* assignment = wanted.find(*field);
        const Value before = decode(*field, old.contents);
        const Value after = decode(*field, changed);
        if (assignment != nullptr && (!old.has(field) || before != after)) {
            changes.push_back({setting_of(*field),
                               old.has(field) ? std::optional(value_of(*field, before)) : std::nullopt,
                               value_of(*field, assignment->value), value_of(*field, after)});
        }
    }
    return changes;
}

} // namespace

std::vector<Setting> eeprom_settings() {
    std::vector<Setting> settings;
    for (const Field* field : fields()) {
        settings.push_back(setting_of(*field));
    }
    return settings;
}

bool has_eeprom(const Pack& pack) {
    return to_lower(pack.chip()) == "sh367309";
}

Protection read_protection(const Pack& pack) {
    using Source = Protection::Source;
    Protection protection{has_eeprom(pack)                             ? Source::eeprom
                          : to_lower(pack.chip()).starts_with("jw331") ? Source::fixed
                                                                       : Source::device_tree};
    for (const FieldSetting& line : by_field(read_settings(pack))) {
        const auto known = [&](std::optional<Value> value) {
            return value ? std::optional(value_of(*line.field, *value)) : std::nullopt;
        };
        protection.settings.push_back({setting_of(*line.field), known(line.tree), known(line.chip),
                                       known(line.effective), line.by_host});
    }
    return protection;
}

const EepromEntry* EepromContents::find(const std::string& key) const {
    const auto found =
        std::ranges::find(entries, key, [](const EepromEntry& entry) { return entry.setting.key; });
    return found == entries.end() ? nullptr : &*found;
}

EepromContents read_eeprom(const Pack& pack, const Store& store) {
    const Contents chip = read_contents(pack);
    EepromContents result;
    try {
        const Journal journal(store.folder, pack.label(), store.serial);
        result.programming_runs = journal.run_count(chip.image);
        for (const Finding& finding : check_history(journal, chip)) {
            if (finding.severity != Severity::ok) {
                result.warnings.push_back(fmt::format("{}.{}{}", finding.message,
                                                      finding.remedy.empty() ? "" : " ", finding.remedy));
            }
        }
    } catch (const Error& error) {
        result.warnings.emplace_back(error.what());
    }
    return contents_of({chip}, result);
}

EepromContents read_eeprom(const EepromFile& file) {
    return contents_of(view_of(file), {});
}

std::string dump_eeprom(const Pack& pack, EepromFormat format) {
    return dump(read_contents(pack), format);
}

std::string dump_eeprom(const EepromFile& file, EepromFormat format) {
    const View view = view_of(file);
    for (const Field* field : fields()) {
        if (!view.has(field)) {
            throw InputError(fmt::format("{} leaves out {}, so it makes no whole image",
                                         file.preset.empty() ? printable(file.path.string()) : "the preset",
                                         field->key));
        }
    }
    return dump(view.contents, format);
}

std::vector<EepromChange> compare_eeprom(const Pack& pack, const EepromRequest& request) {
    const View chip{read_contents(pack)};
    return differences(chip, requested_profile(pack, request));
}

std::vector<EepromChange> compare_eeprom(const EepromFile& file, const std::filesystem::path& other) {
    View view = view_of(file);
    const Document wanted = load_document(other);
    Contents& old = view.contents;
    if (!old.image.tr && (wanted.profile.tr || !wanted.image)) {
        old.image.tr = wanted.profile.tr.value_or(nominal_tr);
    }
    old.shunt_uohm = old.shunt_uohm ? old.shunt_uohm : wanted.profile.shunt_uohm;
    return differences(view, wanted.profile);
}

std::vector<EepromChange> compare_eeprom_with_backup(const Pack& pack, const Store& store) {
    const Contents chip = read_contents(pack);
    auto earlier = Journal(store.folder, pack.label(), store.serial).restore_point(chip.image);
    if (!earlier) {
        throw InputError(
            "there is no backup of this chip to compare with. Give a file, KEY=VALUE pairs, --preset or "
            "--device-tree.");
    }
    earlier->thermistor = chip.image.thermistor;
    return differences({{*earlier, chip.shunt_uohm}}, profile_of(chip));
}

} // namespace bms
