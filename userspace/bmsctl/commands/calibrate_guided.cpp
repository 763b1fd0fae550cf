// SPDX-License-Identifier: GPL-2.0-only
#include "../cli/command.hpp"
#include "../view/calibration_view.hpp"
#include "../view/values.hpp"

#include "text/escape.hpp"
#include "text/strings.hpp"

#include <fmt/format.h>

namespace bms::cli {
namespace {

class Guide {
public:
    explicit Guide(const Arguments& arguments) : pack_(arguments.battery()), store_(arguments.store()) {}

    void run() {
        require_calibration_access(pack_);
        fmt::print("{}", wrapped(fmt::format("Calibrating {}. Type what your meter shows, with its unit. "
                                             "Enter alone skips a step, and q ends "
                                             "a section. Each step is stored at once.",
                                             printable(pack_.label()))));
        if (const auto currents = calibration_channels(pack_, Unit::ampere); !currents.empty()) {
            heading("Current: first disconnect load and charger and type 0A, then draw a large, steady "
                    "current (negative when discharging).");
            if (step(currents, Unit::ampere, "zero")) {
                step(currents, Unit::ampere, "gain");
            }
        }
        each_of(Unit::volt, "Cells: let the pack rest, and measure across each cell.");
        each_of(Unit::celsius, "Thermistors: measure beside each one.");
        fmt::print("\nDone. 'bmsctl calibrate show' lists the result.\n");
    }

private:
    static void heading(std::string_view text) { fmt::print("\n{}", styled(Style::bold, wrapped(text))); }

    void each_of(Unit unit, std::string_view instruction) {
        const auto channels = calibration_channels(pack_, unit);
        if (!channels.empty()) {
            heading(instruction);
        }
        for (const auto& channel : channels) {
            if (!step({channel}, unit, channel.label())) {
                return;
            }
        }
    }

    /// Asks until a point is taken or skipped. False if the user ends the section.
    bool step(const std::vector<Channel>& channels, Unit unit, std::string_view name) {

        for (;;) {
            const auto value = channels[0].value();
            const auto reading =
                value ? format_quantity(round_to(*value, unit == Unit::celsius ? 1 : 4), unit) : "nothing";
            const std::string answer = ask(fmt::format("{} (the chip reads {}):", name, reading));
            if (answer.empty() || to_lower(answer) == "q") {
                return answer.empty();
            }
            try {
                calibrate_and_report(pack_, {channels, parse_quantity(answer, unit)}, store_, false);
                return true;
            } catch (const Error& error) {
                fmt::print("{}", styled(Style::warning, wrapped(error.what())));
            }
        }
    }

    Pack pack_;
    Store store_;
};

void run_calibrate(const Arguments& arguments) {
    if (!interactive()) {
        throw InputError("the guided calibration needs a terminal. In a script, use 'bmsctl calibrate "
                         "current', 'voltage' and 'temp'.");
    }
    Guide(arguments).run();
}

const Registration calibrate_command({
    .name = "calibrate",
    .summary = "Correct the readings against your own meter",
    .details = "Without a command, on a terminal, it leads through the steps. The corrections apply in the "
               "kernel, so every reader, the driver's limits and the gauge agree. The chip's own protection "
               "does not see them.",
    .run = run_calibrate,
});

} // namespace
} // namespace bms::cli
