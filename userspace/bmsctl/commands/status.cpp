// SPDX-License-Identifier: GPL-2.0-only
#include "../cli/command.hpp"
#include "../view/pack_report.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

namespace bms::cli {
namespace {

void run_status(const Arguments& arguments) {
    const Pack pack = arguments.pack();
    if (arguments.has("--json")) {
        print_json(pack_json(pack));
    } else {
        fmt::print("{}", pack_text(pack, screen()));
    }
}

const Registration status_command({
    .name = "status",
    .summary = "Show the pack on one screen",
    .details = "Current is positive while charging. The bars zoom in on the differences between the cells. A "
               "value that is unknown shows as ?, and as null in JSON.",
    .options = {json_option},
    .run = run_status,
});

} // namespace
} // namespace bms::cli
