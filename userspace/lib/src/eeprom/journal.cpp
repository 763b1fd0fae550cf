// SPDX-License-Identifier: GPL-2.0-only
#include "eeprom/journal.hpp"

#include "eeprom/files.hpp"
#include "eeprom/rules.hpp"
#include "os/descriptor.hpp"
#include "text/escape.hpp"

#include <bms/error.hpp>

#include <fcntl.h>
#include <fmt/format.h>
#include <nlohmann/json.hpp>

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

Journal::Journal(fs::path folder, std::string label, std::string serial)
    : folder_(std::move(folder)), label_(std::move(label)), serial_(std::move(serial)) {
    std::error_code error;
    if (!fs::exists(path(), error) && !error) {
        return;
    }
    const std::string name = printable(path().string());
    const Json content = load_stored(path(), journal_kind);
    last_backup_ = static_cast<unsigned>(json_number(content, "last_backup", 0, 1e9, name));
    if (!content.contains("runs") || !content["runs"].is_array()) {
        throw InputError(fmt::format("{}: 'runs' must be a list", name));
    }
    for (const Json& entry : content["runs"]) {
        runs_.push_back(parse_run(entry, name));
    }
    for (const Json& tr : content.value("earlier_trs", Json::array())) {
        if (tr.is_number_unsigned()) {
            earlier_trs_.insert(tr.get<std::uint8_t>());
        }
    }
}

fs::path Journal::path() const {
    return board_file(folder_, label_, serial_, journal_suffix);
}

std::size_t Journal::run_count(const Image& chip) const {
    const bool is_new =
        runs_.empty() || runs_.back().target.tr != chip.tr || (serial_.empty() && is_blank(chip));
    return is_new ? 0 : runs_.size();
}

bool Journal::has_serial_neighbours() const {
    const std::string own = path().filename();
    const std::string start = own.substr(0, own.size() - journal_suffix.size());
    std::error_code error;
    const fs::directory_iterator files(folder_, error);
    return std::any_of(fs::begin(files), fs::end(files), [&](const fs::directory_entry& file) {
        const std::string name = file.path().filename();
        return name != own && name.starts_with(start) && name.ends_with(journal_suffix);
    });
}

bool Journal::may_be_anothers(const Image& chip) const {
    if (!serial_.empty() || is_unfinished(chip)) {
        return false;
    }
    for (std::size_t index = 1; index < runs_.size(); ++index) {
        if (!follows_on(index)) {
            return true;
        }
    }
    return earlier_trs_.contains(chip.tr.value_or(0)) || has_serial_neighbours();
}

bool Journal::serial_is_reused(const Image& chip) const {
    return !serial_.empty() && !runs_.empty() && last_run(chip) == nullptr &&
           (run_count(chip) == 0 || is_blank(chip));
}

fs::path Journal::backup_of(const Image& image) const {
    const auto run =
        std::find_if(runs_.rbegin(), runs_.rend(), [&](const Run& one) { return one.before == image; });
    return run == runs_.rend() ? fs::path() : folder_ / run->backup;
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

fs::path Journal::begin(const Image& chip, const Image& target, bool is_undo) {
    fs::path backup;
    std::error_code error;
    do {
        backup = board_file(folder_, label_, serial_, fmt::format("eeprom-backup-{}.json", ++last_backup_));
    } while (fs::exists(backup, error));
    const std::string utc = utc_now();
    write_stored(
        backup, backup_kind,
        Json{{"label", label_}, {"serial", serial_json(serial_)}, {"utc", utc}, {"image", to_hex(chip)}});

    if (run_count(chip) == 0) {
        if (!runs_.empty() && last_run(chip) == nullptr) {
            earlier_trs_.insert(runs_.back().target.tr.value_or(0));
        }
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
    write_stored(path(), journal_kind,
                 Json{{"label", label_},
                      {"serial", serial_json(serial_)},
                      {"last_backup", last_backup_},
                      {"earlier_trs", earlier_trs_},
                      {"runs", runs}});
}

} // namespace bms::eeprom
