// SPDX-License-Identifier: GPL-2.0-only
// The test kernel's first process. It is no script, because each process costs the guest a tenth of a second.
// It reads `settings` in the folder $work, and leaves `stdout`, `stderr`, `status` and `problems` there.
#include <sys/reboot.h>

#include <cstdio>
#include <cstdlib>

#include "vm/guest/init/command.hpp"
#include "vm/guest/init/machine.hpp"
#include "vm/guest/modules.hpp"

namespace bms::test {
namespace {

void start_board(const Settings& settings) {
    if (run_helper(settings, {"bms-sim", "serve"}) != 0) {
        throw std::runtime_error("the simulator did not start");
    }
    if (settings.flag("load")) {
        load_drivers();
    }
}

[[noreturn]] void hand_over(const Settings& settings) {
    write_file(settings.file("status"), "0");
    std::vector<std::string> words = settings.all("argument");
    execvp(words.front().c_str(), c_strings(words).data());
    throw std::system_error(errno, std::generic_category(), words.front());
}

std::string violations() {
    const std::string count = sim::ask({"get", "violations"}).text;
    return count == "0\n" ? "" : "the simulator saw violations:\n" + sim::ask({"violations"}).text;
}

std::string leaks() {
    const std::string kmemleak = "/sys/kernel/debug/kmemleak";
    if (!exists(kmemleak)) {
        return "";
    }
    // A block is reported once it is 5 s old and has not changed between two scans.
    write_file(kmemleak, "scan");
    usleep(5'100'000);
    write_file(kmemleak, "scan");
    const std::string report = read_file(kmemleak);
    return report.empty() ? "" : "kmemleak found leaks:\n" + report.substr(0, 6000) + '\n';
}

void run(const Settings& settings) {
    set_up_machine(settings);
    try {
        const bool bare = settings.flag("bare");
        if (!bare) {
            start_board(settings);
        }
        if (settings.flag("as_init")) {
            hand_over(settings);
        }
        const int status = run_command(settings);
        if (!bare) {
            unload_drivers();
            write_file(settings.file("problems"), violations() + leaks());
        }
        write_file(settings.file("status"), std::to_string(status));
    } catch (const std::exception& error) {
        write_file(settings.file("problems"), std::string(error.what()) + '\n');
    }
}

} // namespace
} // namespace bms::test

int main() {
    const char* work = std::getenv("work");
    if (getpid() != 1 || work == nullptr) {
        std::fputs("bms-init is started by the test kernel: see tests/vm/run\n", stderr);
        return 2;
    }
    try {
        bms::test::run(bms::test::Settings(work));
    } catch (const std::exception& error) {
        std::fprintf(stderr, "bms-init: %s\n", error.what());
    }
    sync();
    return reboot(RB_POWER_OFF);
}
