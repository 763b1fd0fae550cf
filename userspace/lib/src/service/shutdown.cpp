// SPDX-License-Identifier: GPL-2.0-only
#include "service/shutdown.hpp"

#include "text/escape.hpp"

#include <fmt/format.h>
#include <spawn.h>
#include <sys/wait.h>

#include <algorithm>
#include <csignal>
#include <cstring>

namespace bms::service {
namespace {

/// Long enough to pass over a pulse of load, and for upsmon, which asks every 5 s, to hear of it.
constexpr double low_hold_s = 10;
constexpr double empty_hold_s = 2;
constexpr double retry_s = 60;
constexpr double longest_shutdown_s = 600;

std::vector<char*> pointers_to(std::vector<std::string>& texts) {
    std::vector<char*> pointers;
    for (std::string& text : texts) {
        pointers.push_back(text.data());
    }
    pointers.push_back(nullptr);
    return pointers;
}

/// The variables carry text that must never be read as a command. Returns 0 or an errno.
int spawn_shell(pid_t& child, const std::string& command, std::vector<std::string> variables) {
    for (char** variable = environ; *variable != nullptr; ++variable) {
        if (const std::string_view text = *variable;
            !text.starts_with("BMS_PACK=") && !text.starts_with("BMS_REASON=")) {
            variables.emplace_back(text);
        }
    }
    std::vector<std::string> words{"sh", "-c", command};
    sigset_t none;
    sigset_t all;
    ::sigemptyset(&none);
    ::sigfillset(&all);
    posix_spawnattr_t attributes;
    ::posix_spawnattr_init(&attributes);
    ::posix_spawnattr_setsigmask(&attributes, &none);
    ::posix_spawnattr_setsigdefault(&attributes, &all);
    ::posix_spawnattr_setflags(&attributes,
                               POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSID);
    const int code = ::posix_spawn(&child, "/bin/sh", nullptr, &attributes, pointers_to(words).data(),
                                   pointers_to(variables).data());
    ::posix_spawnattr_destroy(&attributes);
    return code;
}

/// Only a plain first word can be judged without running anything.
bool lacks_program(const std::string& command) {
    const std::string word = command.substr(0, command.find_first_of(" \t"));
    const auto is_plain = [](unsigned char c) {
        return std::isalnum(c) != 0 || std::strchr("/._-", c) != nullptr;
    };
    pid_t child = 0;
    int status = 0;
    return !word.empty() && std::ranges::all_of(word, is_plain) &&
           spawn_shell(child, "command -v -- " + word + " >/dev/null", {}) == 0 &&
           ::waitpid(child, &status, 0) == child && status != 0;
}

} // namespace

std::optional<std::string> reason_to_shut_down(const history::Observation& seen,
                                               const ServiceSettings& settings) {
    if (settings.shutdown_command.empty() || !seen.is_discharging() || !seen.capacity_percent) {
        return std::nullopt;
    }
    if (*seen.capacity_percent <= settings.shutdown_charge_percent) {
        return fmt::format("{:.0f} % left", *seen.capacity_percent);
    }
    // The driver gives 0 while it has no mean current to go by.
    if (const double left_s = seen.time_to_empty_s.value_or(0);
        left_s > 0 && left_s <= settings.shutdown_time_left_s.value_or(0)) {
        return fmt::format("{:.0f} s left", left_s);
    }
    return std::nullopt;
}

Shutdown::Shutdown(std::string label, ServiceSettings settings, Notices& notices, Actions actions)
    : label_(std::move(label)), settings_(std::move(settings)), notices_(notices),
      actions_(std::move(actions)) {
    // An outage is a bad time to learn of a typing mistake.
    if (lacks_program(settings_.shutdown_command)) {
        notices_.warn(label_, fmt::format("the shell cannot find the program of the shutdown command {}",
                                          quote(settings_.shutdown_command)));
    }
}

void Shutdown::arm(bool enable) {
    if (settings_.cut_output) {
        notices_.attempt(label_, "set the cut of the output", [&] { actions_.cut_output(enable); });
    }
}

void Shutdown::fail(const std::string& cause, double now_s) {
    if (!std::exchange(has_told_failure_, true)) {
        notices_.warn(label_,
                      fmt::format("the shutdown command {} {}. It is tried again each minute while the "
                                  "pack is low.",
                                  quote(settings_.shutdown_command), cause));
    }
    arm(false);
    stage_ = Stage::failed;
    stage_began_s_ = now_s;
}

void Shutdown::run_command(const std::string& reason, double now_s) {
    if (stage_ != Stage::failed) {
        actions_.prepare(reason);
    }
    has_charged_ = false;
    arm(true);
    stage_ = Stage::under_way;
    stage_began_s_ = now_s;
    if (const int code =
            spawn_shell(child_, settings_.shutdown_command, {"BMS_PACK=" + label_, "BMS_REASON=" + reason})) {
        child_ = 0;
        fail(fmt::format("could not be started: {}", std::strerror(code)), now_s);
    }
}

void Shutdown::collect_command(double now_s) {
    int status = 0;
    if (::waitpid(child_, &status, WNOHANG) == 0) {
        if (now_s - stage_began_s_ < longest_shutdown_s) {
            return;
        }
        ::kill(-child_, SIGKILL);
        child_ = ::waitpid(child_, &status, WNOHANG) == 0 ? child_ : 0;
        fail("did not end", now_s);
        return;
    }
    child_ = 0;
    // The shutdown that the command began may well end it.
    const int signal = WIFSIGNALED(status) ? WTERMSIG(status) : 0;
    if (stage_ != Stage::under_way || signal == SIGTERM ||
        (signal == 0 && WEXITSTATUS(status) == 128 + SIGTERM)) {
        return;
    }
    if (signal != 0) {
        fail(fmt::format("was ended by signal {}", signal), now_s);
    } else if (WEXITSTATUS(status) != 0) {
        fail(fmt::format("failed with status {}", WEXITSTATUS(status)), now_s);
    }
}

void Shutdown::step(const history::Observation& seen) {
    const double now_s = seen.moment.uptime_s;
    const auto reason = reason_to_shut_down(seen, settings_);
    low_since_s_ = reason ? std::optional(low_since_s_.value_or(now_s)) : std::nullopt;
    has_charged_ |= seen.is_charging();
    if (child_ != 0) {
        collect_command(now_s);
    }
    if (child_ != 0) {
        return;
    }

    // A charger that comes during the shutdown leaves the cut armed, which then brings the computer up again.
    if (stage_ == Stage::under_way && now_s - stage_began_s_ >= longest_shutdown_s) {
        notices_.warn(label_, "the computer still runs 10 minutes after the shutdown command");
        stage_ = Stage::ignored;
    }
    if (has_charged_ && (stage_ == Stage::ignored || stage_ == Stage::failed)) {
        arm(false);
        stage_ = Stage::watching;
        has_told_failure_ = false;
    }
    const bool may_repeat = stage_ == Stage::failed || has_charged_;
    const bool may_run = stage_ == Stage::watching || (may_repeat && now_s - stage_began_s_ >= retry_s);
    if (may_run && reason &&
        now_s - *low_since_s_ >= (seen.capacity_percent == 0 ? empty_hold_s : low_hold_s)) {
        run_command(*reason, now_s);
    }
}

void Shutdown::stop() {
    if (stage_ == Stage::ignored) {
        arm(false);
    }
}

} // namespace bms::service
