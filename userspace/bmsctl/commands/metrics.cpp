// SPDX-License-Identifier: GPL-2.0-only
#include "../cli/command.hpp"

#include "os/atomic_file.hpp"

#include <bms/metrics.hpp>
#include <fmt/format.h>

namespace bms::cli {
namespace {

void run_metrics(const Arguments& arguments) {
    const auto packs = arguments.packs();
    // Written even without a pack, or the last good values would be served for ever.
    const std::string text = metrics_text(packs);
    if (const auto path = arguments.text("--output"); path && *path != "-") {
        make_folder(std::filesystem::path(*path).parent_path());
        write_atomically(*path, text);
    } else {
        fmt::print("{}", text);
    }
    if (packs.empty()) {
        arguments.pack(); // fails, and says what to do
    }
}

const Registration metrics_command({
    .name = "metrics",
    .summary = "Write every pack's readings for Prometheus",
    .details = "Run it from a timer, into the folder of node_exporter's textfile collector.\n"
               "\n"
               "  bmsctl metrics --output /var/lib/prometheus/node-exporter/bms.prom",
    .options = {{"--output", "FILE", "Replace this file atomically, and make its folder"}},
    .run = run_metrics,
});

} // namespace
} // namespace bms::cli
