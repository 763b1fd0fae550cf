// SPDX-License-Identifier: GPL-2.0-only
#include "../cli/command.hpp"
#include "../view/balance_view.hpp"

#include <bms/balance.hpp>

namespace bms::cli {
namespace {

void run_balance_status(const Arguments& arguments) {
    print_balance(arguments.battery(), arguments.has("--json"));
}

void run_auto(const Arguments& arguments) {
    const BalancePolicy request{
        .start_v = arguments.number("--start"),
        .spread_v = arguments.number("--spread"),
        .stop_spread_v = arguments.number("--stop-spread"),
        .max_temperature_c = arguments.number("--max-temp"),
    };
    const Pack pack = arguments.battery();
    start_automatic_balancing(pack, request);
    print_balance(pack, arguments.has("--json"));
}

void run_off(const Arguments& arguments) {
    const Pack pack = arguments.battery();
    stop_balancing(pack);
    print_balance(pack, arguments.has("--json"));
}

void run_start(const Arguments& arguments) {
    const double seconds = arguments.number("--for").value_or(0);
    const Pack pack = arguments.battery();
    require_host_balancing(pack);
    start_balancing(pack, arguments.number_list("--cells", static_cast<int>(pack.cells().size())), seconds);
    print_balance(pack, arguments.has("--json"));
}

const Registration balance_command({
    .name = "balance",
    .summary = "Even out the cells, by hand or automatically",
    .details = "Without a command it shows the status.",
    .options = {json_option},
    .run = run_balance_status,
});

const Registration balance_status_command({
    .name = "balance status",
    .summary = "Show which cells bleed, and the policy",
    .options = {json_option},
    .run = run_balance_status,
});

const Registration balance_auto_command({
    .name = "balance auto",
    .summary = "Let the driver balance while charging or at rest",
    .details = "What is not given stays as it is. The settings last until the driver is unloaded; the device "
               "tree makes them permanent.\n"
               "\n"
               "  bmsctl balance auto --start 3.4V --spread 20mV",
    .options = {{"--start", voltage_value, "Bleed only cells at or above this"},
                {"--spread", voltage_value, "Begin this far above the lowest cell"},
                {"--stop-spread", voltage_value, "End this far above the lowest cell"},
                {"--max-temp", temperature_value, "Hold back above this"},
                json_option},
    .run = run_auto,
});

const Registration balance_off_command({
    .name = "balance off",
    .summary = "Stop all balancing, automatic and by hand",
    .options = {json_option},
    .run = run_off,
});

const Registration balance_start_command({
    .name = "balance start",
    .summary = "Bleed some cells for a time",
    .details = "The driver keeps the time, so the command returns at once. It ends sooner at the voltage "
               "floor, on a fault or when the readings go stale.\n"
               "\n"
               "  bmsctl balance start --cells 1,5 --for 10min",
    .options = {{"--cells", "CELLS", "A list like 1,5,7-9", true},
                {"--for", {"TIME", Unit::second}, "From 1s to 8h", true},
                json_option},
    .run = run_start,
});

} // namespace
} // namespace bms::cli
