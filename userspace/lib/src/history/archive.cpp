// SPDX-License-Identifier: GPL-2.0-only
#include "history/archive.hpp"

#include "history/format.hpp"
#include "os/atomic_file.hpp"
#include "text/escape.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <cerrno>
#include <cstring>

namespace bms::history {
namespace {

constexpr FileKind ledger_kind{"history", 1};
constexpr FileKind events_kind{"history-events", 1};
constexpr FileKind days_kind{"history-days", 1};
constexpr FileKind cleared_kind{"history-cleared", 1};

// With the recordings of the learner, these keep a pack's files below 20 MB for ever.
constexpr std::size_t max_event_files = 11;
constexpr std::size_t max_day_files = 7;

bool file_exists(const std::filesystem::path& path) {
    std::error_code error;
    return std::filesystem::exists(path, error);
}

Ledger load_ledger(const std::filesystem::path& path) {
    // Trouble with the disk or the rights is no damage, and no reason to replace the file.
    if (::access(path.c_str(), R_OK) != 0 && errno != ENOENT) {
        const int code = errno;
        throw SystemError(code,
                          fmt::format("cannot read {}: {}", printable(path.string()), std::strerror(code)));
    }
    return ledger_from(load_stored(path, ledger_kind), path.string());
}

} // namespace

Archive::Archive(const Store& store, const std::string& label)
    : store_(store), ledger_path_(state_file(store.folder, label, "history.json")),
      cleared_path_(state_file(store.folder, label, "history-cleared.json")),
      events_(store.folder, label, events_kind, max_event_files),
      days_(store.folder, label, days_kind, max_day_files) {}

bool Archive::exists() const {
    return file_exists(ledger_path_) || !events_.files().empty() || !days_.files().empty();
}

Ledger Archive::rebuild(std::vector<std::string>& warnings) const {
    Ledger ledger;
    const auto found = days_.read([&](const Json& line) { ledger = ledger_from(line, "a day"); });
    warnings.insert(warnings.end(), found.begin(), found.end());
    return ledger;
}

Archive::Loaded Archive::load() const {
    Loaded loaded;
    try {
        if (file_exists(ledger_path_)) {
            loaded.ledger = load_ledger(ledger_path_);
            // Only to learn whether they are of a newer format.
            days_.read([](const Json&) {}, 1);
        } else {
            loaded.is_rebuilt = true;
        }
    } catch (const NewerFormat&) {
        throw;
    } catch (const InputError& error) {
        loaded.is_rebuilt = true;
        loaded.warnings.push_back(
            fmt::format("{}. The totals are taken from the last whole day and the events.", error.what()));
    }
    if (loaded.is_rebuilt) {
        loaded.ledger = rebuild(loaded.warnings);
    }
    // A new file may have been begun after the ledger was saved.
    const auto found = events_.read(
        [&](const Json& line) {
            if (const HistoryEvent event = event_from(line); event.number > loaded.ledger.last_event) {
                loaded.ledger.count(event);
            }
        },
        loaded.is_rebuilt ? max_event_files : 2);
    loaded.warnings.insert(loaded.warnings.end(), found.begin(), found.end());
    return loaded;
}

std::vector<HistoryEvent> Archive::events(std::vector<std::string>& warnings) const {
    std::vector<HistoryEvent> all;
    const auto found = events_.read([&](const Json& line) { all.push_back(event_from(line)); });
    warnings.insert(warnings.end(), found.begin(), found.end());
    return all;
}

std::vector<HistoryDay> Archive::days(std::vector<std::string>& warnings) const {
    std::vector<HistoryDay> all;
    const auto found = days_.read([&](const Json& line) {
        const Ledger ledger = ledger_from(line, "a day");
        all.push_back({ledger.seen_utc, ledger.totals});
    });
    warnings.insert(warnings.end(), found.begin(), found.end());
    return all;
}

std::uint64_t Archive::cleared_through() const try {
    constexpr double largest = 1e15;
    return static_cast<std::uint64_t>(
        json_number(load_stored(cleared_path_, cleared_kind), "event", 0, largest, cleared_path_.string()));
} catch (const InputError&) {
    return 0;
}

void Archive::clear_through(std::uint64_t event) const {
    save_stored(store_, cleared_path_, cleared_kind, {{"event", event}});
}

void Archive::save(const Ledger& ledger) {
    if (!has_saved_ && file_exists(ledger_path_)) {
        try {
            load_ledger(ledger_path_);
        } catch (const NewerFormat&) {
            throw;
        } catch (const InputError&) {
            set_aside(store_, ledger_path_, "damaged");
        }
    }
    Json file{{"kind", ledger_kind.name}, {"format", ledger_kind.format}};
    file.update(json_of(ledger));
    make_folder(ledger_path_.parent_path());
    // On one line, which keeps it within one block of the flash.
    write_atomically(ledger_path_, dump_json(file, -1) + '\n');
    has_saved_ = true;
}

void Archive::append(const HistoryEvent& event) {
    events_.append(json_of(event));
}

void Archive::append_day(const Ledger& ledger) {
    Ledger brief = ledger;
    brief.last_readings.clear();
    brief.power_failures.clear();
    days_.append(json_of(brief));
}

std::vector<std::filesystem::path> Archive::set_all_aside() const {
    // The events go first, since a ledger would be rebuilt from them.
    auto paths = events_.files();
    const auto day_paths = days_.files();
    paths.insert(paths.end(), day_paths.begin(), day_paths.end());
    paths.insert(paths.end(), {cleared_path_, ledger_path_});
    std::vector<std::filesystem::path> kept;
    for (const auto& path : paths) {
        if (file_exists(path)) {
            kept.push_back(set_aside(store_, path, "forgotten"));
        }
    }
    return kept;
}

} // namespace bms::history
