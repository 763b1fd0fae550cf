// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "history/ledger.hpp"
#include "history/line_log.hpp"

namespace bms::history {

/// The files of one pack's history.
class Archive {
public:
    Archive(const Store& store, const std::string& label);

    bool exists() const;

    struct Loaded {
        Ledger ledger;
        bool is_rebuilt = false; ///< its own file was missing or damaged
        std::vector<std::string> warnings;
    };

    /// The ledger, with the events that were stored after it. Throws NewerFormat, and Error if the files
    /// cannot be read.
    Loaded load() const;
    std::vector<HistoryEvent> events(std::vector<std::string>& warnings) const;
    std::vector<HistoryDay> days(std::vector<std::string>& warnings) const;
    /// The number of the last boot whose power failure the user has cleared.
    std::uint64_t cleared_through() const;

    void save(const Ledger& ledger);
    void append(const HistoryEvent& event);
    /// A day is a copy of the ledger, so that it can stand in for a damaged one.
    void append_day(const Ledger& ledger);
    void clear_through(std::uint64_t event) const;
    std::vector<std::filesystem::path> set_all_aside() const;

private:
    Ledger rebuild(std::vector<std::string>& warnings) const;

    Store store_;
    std::filesystem::path ledger_path_;
    std::filesystem::path cleared_path_;
    LineLog events_;
    LineLog days_;
    bool has_saved_ = false;
};

} // namespace bms::history
