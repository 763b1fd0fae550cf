// SPDX-License-Identifier: GPL-2.0-only
#include "pack/cells.hpp"
#include "pack/scan_stream.hpp"
#include "text/escape.hpp"
#include "text/quantity.hpp"

#include <bms/samples.hpp>
#include <fmt/format.h>

#include <algorithm>

namespace bms {
namespace {

std::vector<Channel> sampled_channels(const Pack& pack) {
    std::vector<Channel> channels = pack.cells();
    channels.insert(channels.end(), pack.temperatures().begin(), pack.temperatures().end());
    if (const auto current = pack.current()) {
        channels.push_back(*current);
    }
    if (channels.empty()) {
        throw Error(printable(pack.label()) +
                    " measures nothing that could be logged. 'bmsctl events' follows its FETs and faults.");
    }
    return channels;
}

std::string csv_field(const std::optional<double>& value, int decimals) {
    return value ? fmt::format(",{:.{}f}", round_to(*value, decimals), decimals) : ",";
}

} // namespace

struct SampleStream::Source {
    Pack pack;
    ScanStream scans{pack, sampled_channels(pack)};
};

SampleStream::SampleStream(Pack pack) : source_(new Source{std::move(pack)}) {}
SampleStream::SampleStream(SampleStream&&) noexcept = default;
SampleStream& SampleStream::operator=(SampleStream&&) noexcept = default;
SampleStream::~SampleStream() = default;

Sample SampleStream::next() {
    const Scan scan = source_->scans.next();
    const auto temperatures = scan.values.begin() + std::ssize(source_->pack.cells());
    const auto current = temperatures + std::ssize(source_->pack.temperatures());
    Sample sample{.time_s = scan.time_s,
                  .current_a = current == scan.values.end() ? std::nullopt : *current,
                  .hottest_c =
                      temperatures == current ? std::nullopt : *std::max_element(temperatures, current),
                  .cells_v = {scan.values.begin(), temperatures},
                  .temperatures_c = {temperatures, current},
                  .limits = read_limits(source_->pack)};
    sample.voltage_v = pack_voltage(sample.cells_v);
    return sample;
}

std::string csv_header(const Pack& pack) {
    std::string line = "time_s,voltage_v,current_a,temp_c";
    for (const auto& cell : pack.cells()) {
        line += fmt::format(",cell{}_v", cell.number());
    }
    for (const auto& sensor : pack.temperatures()) {
        line += fmt::format(",temp{}_c", sensor.number());
    }
    return line + ",charge_current_limit_a,discharge_current_limit_a,charge_voltage_limit_v";
}

std::string csv_row(const Sample& sample) {
    std::string line = fmt::format("{:.3f}", sample.time_s) + csv_field(sample.voltage_v, 4) +
                       csv_field(sample.current_a, 4) + csv_field(sample.hottest_c, 2);
    for (const auto& cell : sample.cells_v) {
        line += csv_field(cell, 4);
    }
    for (const auto& temperature : sample.temperatures_c) {
        line += csv_field(temperature, 2);
    }
    return line + csv_field(sample.limits.charge_current_a, 3) +
           csv_field(sample.limits.discharge_current_a, 3) + csv_field(sample.limits.charge_voltage_v, 3);
}

} // namespace bms
