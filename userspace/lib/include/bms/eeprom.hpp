// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/pack.hpp>
#include <bms/progress.hpp>
#include <bms/store.hpp>
#include <bms/unit.hpp>

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

// The protection settings of every chip, and the EEPROM in which the SH367309 keeps its own.
namespace bms {

struct Setting {
    std::string key;     ///< "overvoltage"
    std::string section; ///< the heading under which it is listed: "Overvoltage"
    std::string meaning;
    std::optional<Unit> unit; ///< none for a count or a choice
};

struct SettingValue {
    std::string text;             ///< as a profile has it: "3.65 V", "16", "on" or "raw:0x3F"
    std::optional<double> number; ///< none for a choice or a raw code
    /// Of `number`. A current is in volts across the shunt where the shunt is unknown, or it was given so.
    std::optional<Unit> unit;
};

/// Every setting that an EEPROM holds.
std::vector<Setting> eeprom_settings();

// What is in force, on any chip.

struct ProtectionSetting {
    Setting setting;
    std::optional<SettingValue> tree; ///< what the device tree asks for
    std::optional<SettingValue> chip; ///< what the chip enforces
    std::optional<SettingValue> effective;
    bool by_driver = false; ///< the driver enforces it itself
};

struct Protection {
    enum class Source {
        eeprom,
        device_tree, ///< the driver programs the chip at every start
        fixed,       ///< by the part number
    };

    Source source = Source::eeprom;
    std::vector<ProtectionSetting> settings;
};

/// Works on a remote pack too.
Protection read_protection(const Pack& pack);

// What an EEPROM or a file holds.

struct EepromEntry {
    Setting setting;
    SettingValue value;
    std::optional<double> across_shunt_v; ///< of a current
    /// Of a temperature that is only a raw code for want of TR: what it is with EepromContents::nominal_tr.
    std::optional<double> nominal_c;
};

struct EepromContents {
    /// The middle of TR's range, and a reference resistor of 10 kOhm.
    static constexpr int nominal_tr = 64;

    std::vector<EepromEntry> entries; ///< a profile may leave settings out
    std::string image_hex;            ///< empty for a profile
    std::optional<double> shunt_ohm;
    std::optional<int> tr; ///< the factory's trim of the thermistors' reference resistor
    /// Those that the store knows of. Unknown for a file, or if the record cannot be read.
    std::optional<std::size_t> programming_runs;
    std::vector<std::string> warnings;

    /// Null if it is left out.
    const EepromEntry* find(const std::string& key) const;
};

/// A profile, a backup, or an image in raw bytes, hex or a dump. The path "-" is standard input.
struct EepromFile {
    std::filesystem::path path;
    std::optional<double> shunt_ohm;       ///< takes the place of the file's own
    std::optional<int> tr;                 ///< for a file that has none
    std::string preset;                    ///< "lfp" or "nmc", in place of a file
    std::optional<std::size_t> cell_count; ///< for a preset, which has none
};

enum class EepromFormat { profile, json, hex, raw };

bool has_eeprom(const Pack& pack);

/// Works only on the pack's own machine, as does all that follows for a Pack.
EepromContents read_eeprom(const Pack& pack, const Store& store = {});
EepromContents read_eeprom(const EepromFile& file);

/// The content of a file. An EepromFile must give every setting.
std::string dump_eeprom(const Pack& pack, EepromFormat format);
std::string dump_eeprom(const EepromFile& file, EepromFormat format);

// Comparing and programming.

/// What is wanted. Each member overrides those before it, and a setting that none gives keeps its value. A
/// value between two steps of the chip goes to the safer one.
struct EepromRequest {
    std::string preset;       ///< "lfp" or "nmc"
    bool device_tree = false; ///< take its cell count and thresholds
    std::optional<std::filesystem::path> file;
    std::vector<std::pair<std::string, std::string>> settings; ///< {"overvoltage", "3.65V"}

    bool empty() const { return preset.empty() && !device_tree && !file && settings.empty(); }
};

struct EepromChange {
    Setting setting;
    std::optional<SettingValue> old; ///< nothing if it comes from a profile that leaves it out
    SettingValue requested;
    SettingValue effective;
};

/// What writing the request would change.
std::vector<EepromChange> compare_eeprom(const Pack& pack, const EepromRequest& request);

/// What writing `other` would change in a chip that holds `file`.
std::vector<EepromChange> compare_eeprom(const EepromFile& file, const std::filesystem::path& other);

/// What the last write changed. Throws InputError if the store has no backup of this chip.
std::vector<EepromChange> compare_eeprom_with_backup(const Pack& pack, const Store& store = {});

/// The programming runs that an EEPROM survives.
inline constexpr std::size_t eeprom_endurance_runs = 100;

struct EepromWriteOptions {
    bool dry_run = false;              ///< only plan, which needs no root
    bool allow_trip = false;           ///< accept limits that the pack is beyond right now
    bool allow_protection_off = false; ///< accept settings that switch a protection off
    bool allow_unchargeable = false;   ///< accept settings that can end all charging for good
    bool allow_worn = false;           ///< program a chip that has had all its runs
    bool allow_other_chemistry =
        false; ///< accept a preset or a limit that is for other cells than the pack's
    /// Copy the request's file, which must be all of it and give every setting, even where it breaks the
    /// datasheet's ranges or order.
    bool clone = false;
};

struct EepromPlan {
    std::vector<EepromChange> changes; ///< also where a request rounds to what the chip already holds
    std::vector<std::string> warnings;
    std::size_t byte_count = 0;       ///< of those that differ; with none there is nothing to program
    std::string image_hex;            ///< what the chip will hold
    std::size_t programming_runs = 0; ///< so far
    bool needs_fixture = false;       ///< a fixture, not the driver, must apply VPRO; false in a dry run
    bool backup_is_volatile = false;  ///< the store is in memory, so a power cut would lose the backup
};

/// Either may be empty.
struct EepromCallbacks {
    /// Called once the backup is on disk, before the chip is touched.
    std::function<void(const std::filesystem::path& backup)> backed_up;
    ProgressCallback progress;
};

struct EepromResult {
    std::optional<std::filesystem::path> backup; ///< nothing if nothing was programmed
    std::size_t programming_runs = 0;
    std::vector<std::string> warnings;
};

/// A write that has been checked, and not yet made. While it exists, no other program can program the pack.
class EepromWrite {
public:
    /// Throws InputError, with every reason, if the settings are wrong or need a consent that is not given.
    static EepromWrite prepare(const Pack& pack, const EepromRequest& request,
                               const EepromWriteOptions& options = {}, const Store& store = {});

    /// Goes back to a backup or an image, or without one to what the chip held before the last write.
    /// Throws InputError for another board's backup, and without a file where it cannot tell boards apart.
    static EepromWrite prepare_restore(const Pack& pack,
                                       const std::optional<std::filesystem::path>& file = {},
                                       const EepromWriteOptions& options = {}, const Store& store = {});

    EepromWrite(EepromWrite&&) noexcept;
    EepromWrite& operator=(EepromWrite&&) noexcept;
    ~EepromWrite();

    const EepromPlan& plan() const;

    /// Saves a backup, then programs and verifies the bytes that differ. In a dry run it does nothing.
    ///
    /// Both FETs and all protection are off for a second or two, so this computer may lose its power. The
    /// driver finishes the run even if this process is killed. An Error says what the chip holds now.
    EepromResult program(const EepromCallbacks& callbacks = {});

private:
    struct Session;
    explicit EepromWrite(std::unique_ptr<Session> session);

    std::unique_ptr<Session> session_;
};

} // namespace bms
