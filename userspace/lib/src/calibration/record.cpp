// SPDX-License-Identifier: GPL-2.0-only
#include "calibration/record.hpp"

#include "text/escape.hpp"
#include "text/quantity.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>

namespace bms {
namespace {

constexpr double largest = 1e6;

std::string key(std::string_view stem, Unit unit) {
    return fmt::format("{}_{}", stem, unit == Unit::volt ? "v" : unit == Unit::ampere ? "a" : "c");
}

const Json& list_in(const Json& object, const char* name, const std::string& where) {
    const auto member = object.find(name);
    if (member == object.end() || !member->is_array()) {
        throw InputError(fmt::format("{}: '{}' must be a list", where, name));
    }
    return *member;
}

ChannelCalibration parse_channel(const Json& object, const std::string& file_name) {
    ChannelCalibration channel{.name = json_text(object, "channel", file_name)};
    channel.unit = channel.name.starts_with("cell")   ? Unit::volt
                   : channel.name.starts_with("temp") ? Unit::celsius
                                                      : Unit::ampere;
    const auto where = fmt::format("{}: channel {}", file_name, quote(channel.name));
    const auto number = [&](const Json& from, std::string_view stem) {
        return json_number(from, key(stem, channel.unit), -largest, largest, where);
    };
    channel.correction = {json_number(object, "scale", 0, 2, where), number(object, "offset")};
    for (const auto& point : list_in(object, "points", where)) {
        channel.points.push_back({number(point, "reading"), number(point, "reference")});
    }
    if (channel.points.empty() || channel.points.size() > 2) {
        throw InputError(where + ": there must be one or two points");
    }
    channel.error_before = number(object, "error_before");
    channel.error_after = number(object, "error_after");
    channel.utc = json_text(object, "utc", where);
    return channel;
}

/// Without what only a measurement gives, if the channel has no points.
Json channel_json(const ChannelCalibration& channel) {
    const Unit unit = channel.unit;
    const auto measured = [&](const Json& value) { return channel.points.empty() ? Json(nullptr) : value; };
    Json points = Json::array();
    for (const auto& point : channel.points) {
        points.push_back({{key("reading", unit), round_to(point.reading, 7)},
                          {key("reference", unit), round_to(point.reference, 7)}});
    }
    return {{"channel", channel.name},
            {"scale", round_to(channel.correction.scale, 6)},
            {key("offset", unit), round_to(channel.correction.offset, 6)},
            {"points", points},
            {key("error_before", unit), measured(round_to(channel.error_before, 6))},
            {key("error_after", unit), measured(round_to(channel.error_after, 6))},
            {"utc", measured(channel.utc)}};
}

} // namespace

const ChannelCalibration* Calibration::find(std::string_view name) const {
    const auto found = std::ranges::find(channels, name, &ChannelCalibration::name);
    return found == channels.end() ? nullptr : &*found;
}

Json record_json(const Calibration& record) {
    Json channels = Json::array();
    for (const auto& channel : record.channels) {
        channels.push_back(channel_json(channel));
    }
    Json json{{"label", record.label},
              {"chip", record.chip},
              {"cell_count", record.cell_count},
              {"shunt_ohm", record.shunt_ohm},
              {"channels", channels}};
    if (const Json serial = serial_json(record.serial); !serial.is_null()) {
        json["serial"] = serial;
    }
    if (record.tr) {
        json["tr"] = *record.tr;
    }
    return json;
}

std::string calibration_json(const Calibration& calibration) {
    Json json = record_json(calibration);
    json.emplace("serial", nullptr);
    json.emplace("tr", nullptr);
    return dump_json(json);
}

Calibration parse_record(const Json& content, const std::string& file_name) {
    Calibration record{
        .label = json_text(content, "label", file_name),
        .chip = json_text(content, "chip", file_name),
        .cell_count = static_cast<std::size_t>(json_number(content, "cell_count", 0, 9999, file_name)),
        .shunt_ohm = json_number(content, "shunt_ohm", 0, largest, file_name),
        .serial = serial_in(content, file_name),
    };
    if (content.contains("tr") && !content["tr"].is_null()) {
        record.tr = static_cast<int>(json_number(content, "tr", 0, 255, file_name));
    }
    for (const auto& object : list_in(content, "channels", file_name)) {
        auto channel = parse_channel(object, file_name);
        if (record.find(channel.name) != nullptr) {
            throw InputError(fmt::format("{}: channel {} is given twice", file_name, quote(channel.name)));
        }
        record.channels.push_back(std::move(channel));
    }
    return record;
}

Calibration parse_export(std::string_view text, const std::string& file_name) {
    Json content = parse_json(text, file_name);
    if (!content.is_object() || content.contains("kind") || !content.contains("channels")) {
        return parse_record(checked_kind(content, calibration_kind, file_name), file_name);
    }
    // That report also lists the channels that were not calibrated.
    Json measured = Json::array();
    for (const Json& channel : list_in(content, "channels", file_name)) {
        if (!channel.contains("points") || !channel["points"].empty()) {
            measured.push_back(channel);
        }
    }
    content["channels"] = measured;
    return parse_record(content, file_name);
}

} // namespace bms
