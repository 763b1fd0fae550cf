// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "calibration/record.hpp"

namespace bms {

/// The stored calibrations of one label. LABEL.calibration.json is that of the board in service, which is
/// what a boot applies. Boards with a serial number that have made way for it wait in
/// LABEL.SERIAL.calibration.json. While the board in service has no calibration, LABEL.board.json keeps its
/// serial number.
class Shelf {
public:
    Shelf(Pack pack, Store store);

    /// Without channels.
    const Calibration& empty_record() const { return board_; }
    /// The file of the board at hand, which need not exist.
    std::filesystem::path own_path() const;
    /// Nothing if there is no file. One that is damaged, newer or another's throws an InputError.
    std::optional<Calibration> load() const;
    /// Reads a file from elsewhere. Throws as load() does, but takes any label.
    Calibration load_export(const std::filesystem::path& file) const;

    /// That of the board in service, if it has one that can be read.
    std::string serial_in_service() const;
    /// Whether the board at hand is known to be another than that, or has a number while that has none.
    bool is_newcomer() const;
    /// Moves the file of the board in service away, and returns where. Throws if it is of a newer format.
    std::optional<std::filesystem::path> vacate() const;
    void save(const Calibration& record) const;
    /// Notes which board is in service without a calibration. An empty serial number forgets it.
    void note_uncalibrated(const std::string& serial) const;

private:
    std::filesystem::path note_path() const;
    std::filesystem::path path_of(const std::string& serial) const;
    void check(const Calibration& record, const std::string& file_name) const;

    Pack pack_;
    Store store_;
    Calibration board_;
};

bool is_there(const std::filesystem::path& path);

} // namespace bms
