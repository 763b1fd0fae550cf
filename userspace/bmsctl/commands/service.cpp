// SPDX-License-Identifier: GPL-2.0-only
#include "../cli/command.hpp"

#include "os/descriptor.hpp"

#include <bms/service.hpp>
#include <sys/signalfd.h>
#include <syslog.h>

#include <csignal>
#include <cstdio>

namespace bms::cli {
namespace {

Descriptor catch_stop_signals() {
    sigset_t signals;
    ::sigemptyset(&signals);
    for (const int number : {SIGTERM, SIGINT, SIGHUP}) {
        ::sigaddset(&signals, number);
    }
    ::sigprocmask(SIG_BLOCK, &signals, nullptr);
    // A log that nobody reads any more, or that has no room, is no reason to stop.
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
    Descriptor stop(::signalfd(-1, &signals, SFD_CLOEXEC));
    if (!stop) {
        throw Error("cannot wait for signals: the kernel needs CONFIG_SIGNALFD");
    }
    return stop;
}

void log_to_standard_error(const std::string& line, bool is_warning) {
    std::fprintf(stderr, "%s%s\n", is_warning ? "warning: " : "", line.c_str());
}

void log_to_syslog(const std::string& line, bool is_warning) {
    ::syslog(is_warning ? LOG_WARNING : LOG_INFO, "%s", line.c_str());
}

void run_service_command(const Arguments& arguments) {
    if (arguments.has("--uri") || arguments.has("--device")) {
        throw InputError(
            "the service looks after every pack of its own machine, so it takes neither --uri nor "
            "--device. Its configuration file can treat packs differently.");
    }
    const auto path = arguments.text("--config");
    const ServiceConfig config = path ? ServiceConfig::load(*path) : ServiceConfig::load_default();
    if (arguments.has("--check")) {
        std::puts("The configuration is valid.");
        return;
    }
    const Descriptor stop = catch_stop_signals();
    if (!arguments.has("--syslog")) {
        run_service(config, stop.get(), log_to_standard_error, arguments.store());
        return;
    }
    ::openlog("bmsctl", LOG_PID, LOG_DAEMON);
    try {
        run_service(config, stop.get(), log_to_syslog, arguments.store());
    } catch (const Error& error) {
        log_to_syslog(error.what(), true);
        throw;
    }
}

const Registration service_command({
    .name = "service",
    .summary = "Look after every pack: state, history, learning and shutdown",
    .details =
        "It stays in the foreground until SIGTERM, and logs to standard error. With no configuration it "
        "restores and saves each pack's state, keeps its history, and learns its cell. The file can "
        "also have it shut the computer down, steer a charger and feed NUT:\n"
        "\n"
        "  shutdown_command = poweroff\n"
        "  shutdown_charge = 5%\n"
        "  shutdown_time_left = 3min\n"
        "  cut_output = yes\n"
        "  charger = charger0\n"
        "  nut = yes",
    .options = {{"--config", "FILE", "In place of /etc/bmsctl/service.conf"},
                {"--check", "", "Only check the configuration"},
                {"--syslog", "", "Log to syslog"}},
    .run = run_service_command,
});

} // namespace
} // namespace bms::cli
