// SPDX-License-Identifier: GPL-2.0-only
#include "eeprom/journal.hpp"

#include "eeprom/files.hpp"
#include "os/descriptor.hpp"
#include "text/escape.hpp"

#include <bms/error.hpp>

#include <fcntl.h>
#include <fmt/format.h>
#include <linux/magic.h>
#include <nlohmann/json.hpp>
#include <sys/vfs.h>

namespace bms::eeprom {
namespace {

namespace fs = std::filesystem;

constexpr FileKind journal_kind{"eeprom-journal", 1};
constexpr std::string_view journal_suffix = "eeprom.json";

/// A byte whose programming was cut short may hold anything.
bool may_have_left(const Run& run, const Image& image) {
    const ByteSet open = run.verified ? ByteSet() : differing_bytes(run.before, run.target);
    return image.tr == run.target.tr && (differing_bytes(image, run.target) & ~open).none();
}

bool stopped_short(const Run& run, const Image& image) {
    return may_have_left(run, image) && image != run.target;
}

Run parse_run(const Json& entry, const std::string& name) {
    const auto image = [&](std::string_view key) { return from_hex(json_text(entry, key, name), name); };
    const auto flag = [&](const char* key) { return entry.contains(key) && entry[key] == true; };
    return {json_text(entry, "utc", name),    image("before"), image("target"),
            json_text(entry, "backup", name), flag("undo"),    flag("verified")};
}

} // namespace

Journal::Journal(fs::path folder, std::string label) : folder_(std::move(folder)), label_(std::move(label)) {
    const fs::path path = state_file(folder_, label_, journal_suffix);
    std::error_code error;
    if (!fs::exists(path, error) && !error) {
        return;
    }
    const std::string name = printable(path.string());
    const Json content = load_stored(path, journal_kind);
    last_backup_ = static_cast<unsigned>(json_number(content, "last_backup", 0, 1e9, name));
    if (!content.contains("runs") || !content["runs"].is_array()) {
        throw InputError(fmt::format("{}: 'runs' must be a list", name));
    }
    for (const Json& entry : content["runs"]) {
        runs_.push_back(parse_run(entry, name));
    }
}

std::size_t Journal::run_count(const Image& chip) const {
    return !runs_.empty() && runs_.back().target.tr == chip.tr ? runs_.size() : 0;
}

const Run* Journal::last_run(const Image& chip) const {
    return !runs_.empty() && may_have_left(runs_.back(), chip) ? &runs_.back() : nullptr;
}

bool Journal::is_unfinished(const Image& chip) const {
    return !runs_.empty() && stopped_short(runs_.back(), chip);
}

bool Journal::follows_on(std::size_t index) const {
    return index > 0 && may_have_left(runs_[index - 1], runs_[index].before);
}

bool Journal::starts_half_written(std::size_t index) const {
    for (; index > 0 && stopped_short(runs_[index - 1], runs_[index].before); --index) {
        if (runs_[index].before != runs_[index - 1].before) {
            return true;
        }
    }
    return false;
}

std::optional<Image> Journal::restore_point(const Image& chip) const {
    if (last_run(chip) == nullptr) {
        return std::nullopt;
    }
    std::size_t index = runs_.size() - 1;
    while (!runs_[index].is_undo && starts_half_written(index)) {
        --index;
    }
    return runs_[index].is_undo ? runs_[index].target : runs_[index].before;
}

bool Journal::has_held(const Image& chip, const Image& earlier) const {
    if (last_run(chip) == nullptr) {
        return false;
    }
    for (std::size_t index = runs_.size() - 1;; --index) {
        if (runs_[index].before == earlier && !starts_half_written(index)) {
            return true;
        }
        if (!follows_on(index)) {
            return false;
        }
    }
}

bool Journal::is_volatile() const {
    struct statfs status {};
    fs::path folder = fs::absolute(folder_);
    while (::statfs(folder.c_str(), &status) != 0 && folder.has_relative_path()) {
        folder = folder.parent_path();
    }
    return status.f_type == TMPFS_MAGIC;
}

fs::path Journal::begin(const Image& chip, const Image& target, bool is_undo) {
    fs::path backup;
    std::error_code error;
    do {
        backup = state_file(folder_, label_, fmt::format("eeprom-backup-{}.json", ++last_backup_));
    } while (fs::exists(backup, error));
    const std::string utc = utc_now();
    save_stored(backup, backup_kind, Json{{"label", label_}, {"utc", utc}, {"image", to_hex(chip)}});

    if (run_count(chip) == 0) {
        runs_.clear();
    }
    runs_.push_back({utc, chip, target, backup.filename().string(), is_undo, false});
    save();
    // The folder itself may be new.
    if (const Descriptor folder(::open(folder_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC)); folder) {
        ::syncfs(folder.get());
    }
    return backup;
}

void Journal::mark_verified() {
    runs_.back().verified = true;
    save();
}

void Journal::cancel() {
    runs_.pop_back();
    save();
}

void Journal::save() const {
    Json runs = Json::array();
    for (const Run& run : runs_) {
        runs.push_back({{"utc", run.utc},
                        {"before", to_hex(run.before)},
                        {"target", to_hex(run.target)},
                        {"backup", run.backup},
                        {"undo", run.is_undo},
                        {"verified", run.verified}});
    }
    save_stored(state_file(folder_, label_, journal_suffix), journal_kind,
                Json{{"label", label_}, {"last_backup", last_backup_}, {"runs", runs}});
}

} // namespace bms::eeprom
