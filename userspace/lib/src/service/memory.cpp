// SPDX-License-Identifier: GPL-2.0-only
#include "service/memory.hpp"

#include "gauge/own_file.hpp"
#include "service/run_folder.hpp"
#include "text/escape.hpp"

#include <bms/calibration.hpp>
#include <bms/gauge.hpp>
#include <fcntl.h>
#include <sys/stat.h>

namespace bms::service {
namespace {

/// The script's units give up after 30 s, so an older mark was left by a program that died.
constexpr double longest_restore_s = 40;
constexpr double settings_step_s = 14;
constexpr double resting_gauge_step_s = 3600;
constexpr double moving_gauge_step_s = 300;

void leave_mark(const std::filesystem::path& path) {
    const Descriptor mark(::open(path.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0644));
}

} // namespace

Memory::Memory(Pack pack, Store store, Notices& notices)
    : pack_(std::move(pack)), store_(std::move(store)), notices_(notices), balance_(pack_, store_),
      mark_(run_folder / history::inode_of(pack_)) {}

bool Memory::is_impatient(double now_s) const {
    return !is_restored_ && now_s - began_s_.value_or(now_s) < longest_restore_s + 5;
}

bool Memory::claim(double now_s) {
    return ::mkdir(mark_.c_str(), 0755) == 0 || now_s - *began_s_ > longest_restore_s;
}

bool Memory::restore_part(const std::string& what, const std::function<bool()>& work) {
    if (restored_parts_.contains(what)) {
        return true;
    }
    return notices_.attempt(pack_.label(), "restore the " + what, [&] {
        try {
            if (work()) {
                notices_.tell(pack_.label(), "restored the " + what);
            }
        } catch (const InputError& error) {
            notices_.warn(pack_.label(), std::string(error.what()) + " (the file is kept and not applied)");
        }
        restored_parts_.insert(what);
    });
}

bool Memory::restore() {
    // The gauge's attributes come with the bind event, a moment after the power supply.
    const bool is_gauged = gauge::is_present(pack_.supply_folder() / "capacity");
    if (is_gauged && !has_gauge(pack_)) {
        return false;
    }
    restore_part("calibration", [&] {
        if (has_stored_calibration(pack_, store_)) {
            return apply_calibration(pack_, store_) != 0;
        }
        if (!store_.serial.empty() && !read_calibration(pack_, store_).channels.empty()) {
            reset_calibration(pack_, store_); // the driver may still have another board's
        }
        return false;
    });
    if (!is_gauged) {
        return true;
    }
    const bool has_thresholds =
        restore_part("charge thresholds", [&] { return restore_charge_thresholds(pack_, store_); });
    const bool has_model = restore_part("cell model", [&] {
        // One that was loaded since the driver came is the user's later word.
        return pack_.control("gauge_model_source") != "loaded" && restore_cell_model(pack_, store_);
    });
    return has_thresholds && has_model && has_gauge_state(pack_) && restore_part("gauge", [&] {
               if (!has_saved_gauge_state(pack_, store_) || pack_.control("gauge_restore_result") != "none") {
                   return false;
               }
               if (!restore_gauge_state(pack_, store_).charge_trusted) {
                   notices_.tell(pack_.label(),
                                 "the cells contradict the saved charge, so that is not trusted");
               }
               return true;
           });
}

void Memory::tend(const history::Observation& seen) {
    const double now_s = seen.moment.uptime_s;
    if (!began_s_) {
        began_s_ = gauge_saved_s_ = now_s;
        // The script knows nothing of balancing.
        if (const std::filesystem::path mark = mark_.string() + ".balance"; !gauge::is_present(mark)) {
            restore_part("balancing policy", [&] { return balance_.restore(); });
            leave_mark(mark);
        }
    }
    if (!is_restored_ && !(is_restored_ = gauge::is_present(mark_ / "done")) && claim(now_s)) {
        notices_.attempt(pack_.label(), "restore its state", [&] { is_restored_ = restore(); });
        if (is_restored_) {
            leave_mark(mark_ / "done");
        } else {
            ::rmdir(mark_.c_str());
        }
    }

    if (now_s >= settings_due_s_) {
        settings_due_s_ = now_s + settings_step_s;
        save_settings();
    }
    const bool has_moved = seen.capacity_percent != saved_percent_;
    if (now_s - gauge_saved_s_ >= (has_moved ? moving_gauge_step_s : resting_gauge_step_s)) {
        gauge_saved_s_ = now_s;
        saved_percent_ = seen.capacity_percent;
        save(false);
    }
}

void Memory::save_settings() {
    notices_.attempt(pack_.label(), "save the balancing policy", [&] { balance_.save(); });
    if (is_restored_ || restored_parts_.contains("charge thresholds")) {
        notices_.attempt(pack_.label(), "save the charge thresholds",
                         [&] { save_charge_thresholds(pack_, store_); });
    }
}

void Memory::save(bool is_last) {
    save_settings();
    notices_.attempt(pack_.label(), "save the gauge", [&] {
        if (is_restored_ && has_gauge_state(pack_)) {
            if (const auto kept = save_gauge(pack_, {.only_if_changed = !is_last}, store_).set_aside) {
                notices_.tell(pack_.label(),
                              "the gauge's earlier file is kept as " + printable(kept->string()));
            }
        }
    });
}

} // namespace bms::service
