// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/error.hpp>
#include <bms/store.hpp>

#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <string>

namespace bms {

/// What the service does for one pack. The members are the keys of its configuration file.
struct ServiceSettings {
    bool learn = true;
    std::string manufactured;     ///< "2026-01-31"
    std::string shutdown_command; ///< for /bin/sh; without one the service never shuts down
    double shutdown_charge_percent = 5;
    std::optional<double> shutdown_time_left_s;
    bool cut_output = false;
    std::string charger; ///< a name in /sys/class/power_supply
    bool nut = false;
    std::filesystem::path nut_folder = "/run/nut";
    double nut_low_charge_percent = 15;
    std::string nut_description;
};

struct ServiceConfig {
    ServiceSettings every_pack;
    std::map<std::string, ServiceSettings> by_label; ///< each takes the place of `every_pack`

    const ServiceSettings& of(const std::string& label) const;

    /// Throws an InputError that names the line.
    static ServiceConfig load(const std::filesystem::path& path);
    /// /etc/bmsctl/service.conf, or the defaults where that does not exist.
    static ServiceConfig load_default();
};

/// Takes one line for the log, without its ending.
using ServiceLog = std::function<void(const std::string& line, bool is_warning)>;

/// Looks after every pack of this machine, until `stop_descriptor` can be read: a signalfd, say. It needs
/// root, and throws Error if a service is running already. Later trouble only goes to `log`, once.
void run_service(const ServiceConfig& config, int stop_descriptor, const ServiceLog& log,
                 const Store& store = {});

} // namespace bms
