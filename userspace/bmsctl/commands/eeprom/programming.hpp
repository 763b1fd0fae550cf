// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "../../cli/command.hpp"
#include "eeprom/device.hpp"
#include "eeprom/journal.hpp"
#include "eeprom/plan.hpp"

namespace bms::cli {

/// What `eeprom write` and `eeprom restore` share: check, show, ask, back up, program and report.
class Programming {
public:
    /// `own`, and the options that this class reads.
    static std::vector<Option> options(std::vector<Option> own);

    /// Keeps other programmers out, and reads the chip.
    explicit Programming(const Arguments& arguments);

    const Pack& pack() const { return pack_; }
    const eeprom::Image& image() const { return chip_.image; }
    const eeprom::Journal& journal() const { return journal_; }

    void run(const eeprom::Profile& profile, eeprom::Provenance provenance, bool is_undo = false);

private:
    eeprom::Plan checked_plan(const eeprom::Profile& profile, eeprom::Provenance provenance) const;
    std::filesystem::path program(const eeprom::Plan& plan, bool is_undo);
    std::string describe_failure(const eeprom::Plan& plan, const eeprom::Outcome& outcome) const;
    void say(std::string_view text) const;

    const Arguments& arguments_;
    Pack pack_;
    std::optional<eeprom::Programmer> programmer_; ///< none in a dry run
    eeprom::Contents chip_;
    eeprom::Journal journal_;
};

} // namespace bms::cli
