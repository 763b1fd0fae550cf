// SPDX-License-Identifier: GPL-2.0-only
#include "selftest/report.hpp"

#include "text/json.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>
#include <sys/utsname.h>

#include <algorithm>
#include <array>

namespace bms {

std::string verdict_name(SelftestResult::Verdict verdict) {
    constexpr std::array names{"passed", "failed", "untried", "observed"};
    return names.at(static_cast<std::size_t>(verdict));
}

std::size_t SelftestReport::count(SelftestResult::Verdict verdict) const {
    return static_cast<std::size_t>(std::ranges::count(results, verdict, &SelftestResult::verdict));
}

namespace selftest {
namespace {

Json text_or_null(const std::string& text) {
    return text.empty() ? Json() : Json(text);
}

Json json_of(const SelftestResult& result) {
    Json object{{"step", result.step},
                {"verdict", verdict_name(result.verdict)},
                {"subject", result.subject},
                {"message", result.message},
                {"remedy", text_or_null(result.remedy)}};
    const std::string suffix = result.unit == Unit::volt      ? "_v"
                               : result.unit == Unit::ampere  ? "_a"
                               : result.unit == Unit::celsius ? "_c"
                                                              : "_s";
    if (result.measured || result.expected) {
        object["measured" + suffix] = json_value(result.measured);
        object["expected" + suffix] = json_value(result.expected);
    }
    return object;
}

} // namespace

std::string report_json(const Bench& bench, const SelftestReport& report, const Evidence& evidence) {
    utsname system{};
    ::uname(&system);
    Json results = Json::array();
    for (const SelftestResult& result : report.results) {
        results.push_back(json_of(result));
    }
    Json trace = evidence.trace_obstacle.empty() ? Json::object() : Json();
    for (const auto& [step, lines] : evidence.trace_by_step) {
        trace[step] = lines;
    }
    const Json all{
        {"kind", "selftest"},
        {"format", 1},
        {"program", bench.options.program},
        {"kernel", fmt::format("{} {}", static_cast<const char*>(system.release),
                               static_cast<const char*>(system.machine))},
        {"utc", evidence.started_utc},
        {"label", bench.pack.label()},
        {"serial", text_or_null(bench.store.serial)},
        {"chip", bench.pack.chip()},
        {"complete", report.complete},
        {"failed", report.count(Verdict::failed)},
        {"passed", report.count(Verdict::passed)},
        {"untried", report.count(Verdict::untried)},
        {"results", results},
        {"settings", evidence.settings},
        {"earlier_faults", evidence.earlier_faults},
        {"kernel_log", evidence.kernel_log},
        {"trace", trace},
        {"trace_missing", text_or_null(evidence.trace_obstacle)},
    };
    return dump_json(all) + '\n';
}

} // namespace selftest
} // namespace bms
