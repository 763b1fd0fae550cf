// SPDX-License-Identifier: GPL-2.0-only
// EepromWrite: check, back up, program and record.
#include "eeprom/api/convert.hpp"
#include "eeprom/device.hpp"
#include "eeprom/doctor.hpp"
#include "eeprom/files.hpp"
#include "eeprom/plan.hpp"
#include "text/escape.hpp"
#include "text/strings.hpp"

#include <fmt/format.h>

namespace bms {
namespace {

using namespace eeprom;

std::string indented(const std::vector<std::string>& lines) {
    return "\n  " + join(lines, "\n  ");
}

std::set<Concern> accepted_concerns(const EepromWriteOptions& options) {
    std::set<Concern> accepted;
    for (const auto& [concern, allowed] : {std::pair(Concern::trip, options.allow_trip),
                                           std::pair(Concern::protection_off, options.allow_protection_off),
                                           std::pair(Concern::unchargeable, options.allow_unchargeable),
                                           std::pair(Concern::chemistry, options.allow_other_chemistry)}) {
        if (allowed) {
            accepted.insert(concern);
        }
    }
    return accepted;
}

/// Throws unless the file may be from this board.
Image image_in(const std::filesystem::path& file, const Image& chip, const std::string& serial) {
    const Document document = load_document(file);
    const auto& image = document.image;
    if (!image) {
        throw InputError(printable(file.string()) +
                         " is a profile, not a backup or an image. Use 'bmsctl eeprom write'.");
    }
    const auto refusal = [&](const std::string& whose) {
        return InputError(
            fmt::format("{} is from {}. To copy its settings to this board, use 'bmsctl eeprom write'.",
                        printable(file.string()), whose));
    };
    if (image->tr && image->tr != chip.tr) {
        throw refusal(
            fmt::format("another board: its TR is {}, and this chip's {}", *image->tr, chip.tr.value_or(0)));
    }
    if (!document.serial.empty() && document.serial != serial) {
        throw refusal(
            fmt::format("board {}{}", quote(document.serial),
                        serial.empty() ? ". If this is that board, add --serial" : ", not " + quote(serial)));
    }
    return *image;
}

bool is_whole_file(const EepromRequest& request, const Profile& profile) {
    return request.file && request.preset.empty() && !request.device_tree && request.settings.empty() &&
           profile.assignments.size() == fields().size();
}

std::string describe_failure(const Pack& pack, const Plan& plan, const Outcome& outcome) {
    const std::string failed =
        "programming failed: " + outcome.cause + (outcome.cause.ends_with('.') ? "\n" : ".\n");
    if (!outcome.started) {
        return failed + "Nothing was written.";
    }
    const std::string remedy = "\n'bmsctl eeprom restore' brings back the earlier image.";
    try {
        const auto differences = describe_differences(plan.before, read_contents(pack));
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

} // namespace

/// Keeps other programmers out before it reads the chip.
struct EepromWrite::Session {
    Pack pack;
    EepromWriteOptions options;
    Store store;
    std::optional<Programmer> programmer =
        options.dry_run || !has_eeprom(pack) ? std::nullopt : std::optional(Programmer(pack));
    Contents chip = read_contents(pack);
    Journal journal{store.folder, pack.label(), store.serial};
    bool is_undo = false;
    bool could_clone = false;
    Plan plan;
    EepromPlan summary;

    void check(const Profile& profile, Provenance provenance);
};

void EepromWrite::Session::check(const Profile& profile, Provenance provenance) {
    plan = make_plan(chip, profile, take_readings(pack), accepted_concerns(options), provenance);
    const std::size_t runs = journal.run_count(chip.image);
    if (plan.bytes().any() && runs >= many_runs) {
        const auto wear =
            fmt::format("the EEPROM survives {} programming runs and has had {}", endurance_runs, runs);
        if (runs >= endurance_runs && !options.allow_worn) {
            plan.refusals.push_back(
                wear + ". To risk another, add --allow-worn." +
                (store.serial.empty() ? " If those were other boards, give each its --serial." : ""));
        } else {
            plan.warnings.push_back(wear);
        }
    }
    if (journal.serial_is_reused(chip.image)) {
        plan.warnings.push_back(fmt::format(
            "serial number {} was last used for another chip. Is it on two boards?", quote(store.serial)));
    }
    if (!plan.refusals.empty()) {
        throw InputError("refused, and nothing was written:" + indented(plan.refusals) +
                         (plan.breaks_datasheet && could_clone
                              ? "\nTo copy a product's image as it is, add --clone."
                              : ""));
    }

    summary = {.warnings = plan.warnings,
               .byte_count = plan.bytes().count(),
               .image_hex = to_hex(plan.after.image),
               .programming_runs = runs,
               .needs_fixture = programmer && programmer->needs_fixture(),
               .backup_is_volatile = store.volatility().has_value()};
    for (const auto& [field, old, requested, effective] : plan.changes) {
        summary.changes.push_back({setting_of(*field), value_of(*field, old), value_of(*field, requested),
                                   value_of(*field, effective)});
    }
}

EepromWrite EepromWrite::prepare(const Pack& pack, const EepromRequest& request,
                                 const EepromWriteOptions& options, const Store& store) {
    std::unique_ptr<Session> session(new Session{pack, options, store});
    const Profile profile = requested_profile(pack, request);
    if (profile.assignments.empty()) {
        throw InputError("nothing to write. Give a file, KEY=VALUE pairs, --preset or --device-tree.");
    }
    session->could_clone = is_whole_file(request, profile) && is_chosen(apply(profile, session->chip));
    if (options.clone && !session->could_clone) {
        throw InputError(
            "--clone takes one file and nothing else: the image of a programmed chip, or a profile with "
            "every setting.");
    }
    session->check(profile, options.clone ? Provenance::clone : Provenance::request);
    return EepromWrite(std::move(session));
}

EepromWrite EepromWrite::prepare_restore(const Pack& pack, const std::optional<std::filesystem::path>& file,
                                         const EepromWriteOptions& options, const Store& store) {
    std::unique_ptr<Session> session(new Session{pack, options, store});
    const Journal& journal = session->journal;
    const Image& chip = session->chip.image;
    const auto restore_point = journal.restore_point(chip);
    if (!file && !restore_point) {
        throw InputError(
            printable(store.folder.string()) +
            " has no backup that leads to what this chip holds now. To write one anyway, give its file.");
    }
    if (!file && restore_point != chip && journal.may_be_anothers(chip)) {
        throw InputError(
            fmt::format("several boards have been programmed here, and this one cannot be told from the "
                        "others. Give its --serial if it was programmed with one. If it is the last that "
                        "was programmed without, give its backup: {}",
                        printable(journal.backup_of(*restore_point).string())));
    }
    Image earlier = file ? image_in(*file, chip, store.serial) : *restore_point;
    earlier.tr = earlier.tr ? earlier.tr : chip.tr;
    earlier.thermistor = chip.thermistor;
    session->is_undo = earlier == restore_point;
    const auto provenance = session->is_undo && journal.is_unfinished(chip) ? Provenance::rollback
                            : journal.has_held(chip, earlier)               ? Provenance::earlier_image
                                                                            : Provenance::request;
    session->check(profile_of({earlier, {}}, file ? printable(file->string()) : "backup"), provenance);
    return EepromWrite(std::move(session));
}

EepromWrite::EepromWrite(std::unique_ptr<Session> session) : session_(std::move(session)) {}
EepromWrite::EepromWrite(EepromWrite&&) noexcept = default;
EepromWrite& EepromWrite::operator=(EepromWrite&&) noexcept = default;
EepromWrite::~EepromWrite() = default;

const EepromPlan& EepromWrite::plan() const {
    return session_->summary;
}

EepromResult EepromWrite::program(const EepromCallbacks& callbacks) {
    const Plan& plan = session_->plan;
    Journal& journal = session_->journal;
    if (!session_->programmer || plan.bytes().none()) {
        return {.programming_runs = session_->summary.programming_runs};
    }
    if (read_contents(session_->pack).image != plan.before.image) {
        throw Error("the EEPROM has changed since it was read, so nothing was written. Try again.");
    }
    EepromResult result{journal.begin(plan.before.image, plan.after.image, session_->is_undo)};
    if (callbacks.backed_up) {
        callbacks.backed_up(*result.backup);
    }

    const Outcome outcome = session_->programmer->program(plan.before, plan.after, callbacks.progress);
    if (!outcome.verified) {
        if (!outcome.started) {
            journal.cancel();
        }
        throw Error(describe_failure(session_->pack, plan, outcome));
    }
    try {
        journal.mark_verified();
    } catch (const Error& error) {
        result.warnings.push_back(fmt::format("the run stays on record as unconfirmed: {}", error.what()));
    }
    result.programming_runs = session_->summary.programming_runs + 1;
    return result;
}

} // namespace bms
