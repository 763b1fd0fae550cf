// SPDX-License-Identifier: GPL-2.0-only
#include "../cli/command.hpp"
#include "../view/values.hpp"

#include "text/escape.hpp"
#include "text/strings.hpp"

#include <bms/fets.hpp>
#include <bms/status.hpp>
#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>

namespace bms::cli {
namespace {

struct Request {
    std::vector<Fet> fets;
    bool on = false;
};

Request parse_request(const std::vector<std::string>& words) {
    const std::vector fets{Fet::charge, Fet::discharge, Fet::precharge, Fet::predischarge};
    std::vector<std::string> choices;
    std::ranges::transform(fets, std::back_inserter(choices), name_of);
    choices.emplace_back("both");
    const std::string name = to_lower(words[0]);
    if (std::ranges::count(choices, name) == 0) {
        throw InputError(fmt::format("{} is not one of {}.{}", quote(words[0]), join(choices),
                                     did_you_mean(name, choices)));
    }
    const std::string state = words.size() > 1 ? to_lower(words[1]) : "";
    if (state != "on" && state != "off") {
        throw InputError(fmt::format("say on or off, as in 'bmsctl fet {} on'", name));
    }
    // The discharge FET goes last, because this program may not outlive it.
    return {name == "both" ? std::vector{Fet::charge, Fet::discharge}
                           : std::vector{*std::ranges::find(fets, name, name_of)},
            state == "on"};
}

void switch_fets(const Pack& pack, const Request& request, bool assume_yes) {
    for (const Fet fet : request.fets) {
        require_fet_control(pack, fet);
    }
    if (!request.on && name_of(request.fets.back()).ends_with("discharge")) {
        confirm(fmt::format("This cuts the power to all that {} feeds, which may include this computer. Turn "
                            "the {} FET off?",
                            printable(pack.label()), name_of(request.fets.back())),
                assume_yes);
    }
    for (const Fet fet : request.fets) {
        enable_fet(pack, fet, request.on);
    }
}

void show_fets(const Pack& pack, bool json) {
    const auto fets = read_fets(pack);
    if (fets.empty()) {
        throw Error(printable(pack.label()) + " has no FETs");
    }
    const auto faults = read_status(pack).faults;
    Json states = Json::object();
    Table table;
    for (const auto& fet : fets) {
        const std::string name = name_of(fet.fet);
        states[name] = {{"conducting", json_flag(fet.conducting)}, {"enabled", json_flag(fet.enabled)}};
        std::string reason;
        if (fet.enabled == false) {
            reason = fmt::format("disabled; 'bmsctl fet {} on' enables it", name);
        } else if (fet.conducting != true && !faults.empty() && !name.starts_with("pre")) {
            reason = "see 'bmsctl faults'";
        }
        table.add({name,
                   styled(fet.conducting == true ? Style::good : Style::warning, on_off(fet.conducting)),
                   reason});
    }
    json ? print_json({{"label", pack.label()}, {"fets", states}}) : table.print();
}

void run_fet(const Arguments& arguments) {
    const Request request = arguments.operands().empty() ? Request() : parse_request(arguments.operands());
    const Pack pack = arguments.battery();
    if (!request.fets.empty()) {
        switch_fets(pack, request, arguments.has("--yes"));
    }
    show_fets(pack, arguments.has("--json"));
}

const Registration fet_command({
    .name = "fet",
    .summary = "Show the FETs, or switch one",
    .details =
        "A FET that is turned off stays off, even across a reload of the driver. Turning one on lets it "
        "conduct as far as the protections agree. Turning discharge off cuts the power, so it asks first.\n"
        "\n"
        "  bmsctl fet charge off",
    .options = {yes_option, json_option},
    .operands = {"charge|discharge|both|precharge|predischarge on|off", "", 0, 2},
    .run = run_fet,
});

} // namespace
} // namespace bms::cli
