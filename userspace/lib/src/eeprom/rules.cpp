// SPDX-License-Identifier: GPL-2.0-only
#include "eeprom/rules.hpp"

#include "text/quantity.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace bms::eeprom {
namespace {

// The datasheet gives temperatures in whole degrees, between which the steps fall. An image gets more
// room than a request, so that whatever may be asked for still passes once it is rounded.
constexpr std::int64_t request_slack = 999'999;
constexpr std::int64_t image_slack = 1'500'000;

struct Order {
    std::string_view lower;
    std::string_view higher;
    Concern concern = Concern::order;
    std::int64_t gap = 0;
};

// The voltages are table 13.11, where the chip's powerdown lies 200 mV below undervoltage.
constexpr auto orders = std::to_array<Order>({
    {"overvoltage", "secondary_overvoltage"},
    {"overvoltage_release", "overvoltage"},
    {"undervoltage_release", "overvoltage_release"},
    {"undervoltage", "undervoltage_release"},
    {"precharge_threshold", "undervoltage", Concern::order, 200'000},
    {"deep_discharge", "precharge_threshold"},
    {"charge_overtemperature_release", "charge_overtemperature"},
    {"charge_undertemperature", "charge_undertemperature_release"},
    {"discharge_overtemperature_release", "discharge_overtemperature"},
    {"discharge_undertemperature", "discharge_undertemperature_release"},
    {"discharge_overcurrent", "discharge_overcurrent2", Concern::advice},
    {"discharge_overcurrent2", "short_circuit", Concern::advice},
});

struct Feature {
    std::string_view threshold;
    std::string_view switch_key;
    std::string_view in_use = "on";
};

constexpr auto features = std::to_array<Feature>({
    {"secondary_overvoltage", "secondary_protection"},
    {"precharge_threshold", "precharge"},
    {"deep_discharge", "deep_discharge_lockout"},
    {"balance_start", "balance_control", "chip"},
});

// Products trip LFP cells at up to 3.9 V and from 2 V, and the others from 4.1 V and from 2.5 V.
constexpr std::int64_t max_lfp_overvoltage_uv = 3'950'000;
constexpr std::int64_t min_nmc_undervoltage_uv = 2'500'000;

std::string text_of(const Field& field, const Contents& contents) {
    return format_value(field, decode(field, contents));
}

bool is_on(std::string_view key, const Contents& contents) {
    return text_of(field(key), contents) == "on";
}

/// Rises with the field's meaning, also for a temperature without TR.
std::int64_t rank(const Field& field, const Image& image) {
    return field.is_temperature() ? -std::int64_t{image.code(field)} : amount_of(field, image).value_or(0);
}

/// -1 below the range, 1 above it, and 0 within it or where that cannot be told.
int side_of_range(const Field& field, const Image& image) {
    const auto amount = amount_of(field, image);
    if (!amount) {
        // Off the thermistor's curve.
        return !field.is_temperature() || !image.tr ? 0 : field.kind == Kind::hot ? 1 : -1;
    }
    const std::int64_t slack = field.is_temperature() ? image_slack : 0;
    return *amount < field.range.min - slack ? -1 : *amount > field.range.max + slack ? 1 : 0;
}

Problem out_of_range(const Field& field, const std::string& value, const Contents& board) {
    return {Concern::range, &field,
            fmt::format("{} is outside the datasheet's {}", value, format_range(field, board))};
}

/// The limits whose crossing turns a FET off, and the reading that each watches.
struct Watch {
    std::string_view key;
    Unit unit;
    bool trips_above;
    std::string_view enabled_by = {};
    int sign = 1;
};

constexpr auto watches = std::to_array<Watch>({
    {"overvoltage", Unit::volt, true},
    {"secondary_overvoltage", Unit::volt, true, "secondary_protection"},
    {"undervoltage", Unit::volt, false},
    {"deep_discharge", Unit::volt, false, "deep_discharge_lockout"},
    {"charge_overtemperature", Unit::celsius, true},
    {"charge_undertemperature", Unit::celsius, false},
    {"discharge_overtemperature", Unit::celsius, true},
    {"discharge_undertemperature", Unit::celsius, false},
    {"charge_overcurrent", Unit::ampere, true},
    {"discharge_overcurrent", Unit::ampere, true, {}, -1},
    {"discharge_overcurrent2", Unit::ampere, true, {}, -1},
    {"short_circuit", Unit::ampere, true, {}, -1},
});

/// Names the first reading that is past the limit.
std::optional<std::string> culprit(const Watch& watch, const Contents& contents, const Readings& readings) {
    const Value limit = decode(field(watch.key), contents);
    const auto expected = watch.unit == Unit::ampere ? Value::Form::amperes : Value::Form::amount;
    if (limit.form != expected || (!watch.enabled_by.empty() && !is_on(watch.enabled_by, contents))) {
        return std::nullopt;
    }
    const auto values = watch.unit == Unit::volt      ? readings.cells_v
                        : watch.unit == Unit::celsius ? readings.temperatures_c
                                                      : std::vector{readings.current_a};
    for (std::size_t i = 0; i < values.size(); ++i) {
        const std::int64_t reading = values[i] ? watch.sign * to_micro(*values[i]) : limit.number;
        if (watch.trips_above ? reading > limit.number : reading < limit.number) {
            const auto name = watch.unit == Unit::volt      ? fmt::format("cell {}", i + 1)
                              : watch.unit == Unit::celsius ? "a thermistor"
                                                            : "the current";
            const double shown =
                round_to(static_cast<double>(reading) / 1e6, watch.unit == Unit::volt ? 3 : 1);
            return fmt::format("{} is at {}", name, format_quantity(shown, watch.unit));
        }
    }
    return std::nullopt;
}

std::size_t cells_of(const Contents& contents) {
    return static_cast<std::size_t>(decode(field("cell_count"), contents).number);
}

} // namespace

bool all_known(const std::vector<std::optional<double>>& values) {
    return std::ranges::all_of(values, [](const auto& value) { return value.has_value(); });
}

Problems check_image(const Contents& contents) {
    Problems problems;
    for (const Field* field : fields()) {
        if (side_of_range(*field, contents.image) != 0) {
            problems.push_back(out_of_range(*field, text_of(*field, contents), contents));
        }
    }
    for (const Order& order : orders) {
        const Field& lower = field(order.lower);
        const Field& higher = field(order.higher);
        if (rank(lower, contents.image) + order.gap >= rank(higher, contents.image)) {
            const auto gap = order.gap == 0
                                 ? ""
                                 : "more than " + format_value(lower, {Value::Form::amount, order.gap}) + " ";
            problems.push_back({order.concern, &lower,
                                fmt::format("{} {} be {}below {} ({})", text_of(lower, contents),
                                            order.concern == Concern::order ? "must" : "should", gap,
                                            higher.key, text_of(higher, contents)),
                                &higher});
        }
    }
    return problems;
}

bool is_valid(const Contents& contents) {
    return std::ranges::all_of(check_image(contents),
                               [](const Problem& problem) { return problem.concern == Concern::advice; });
}

bool is_blank(const Image& image) {
    return std::ranges::count(image.bytes, image.bytes.front()) == std::ssize(image.bytes);
}

bool is_chosen(const Contents& contents) {
    const Image& image = contents.image;
    const auto within = [&](std::string_view key, std::int64_t low_uv, std::int64_t high_uv) {
        return rank(field(key), image) >= low_uv && rank(field(key), image) <= high_uv;
    };
    // These three are programmed last.
    const bool ends_blank = image.bytes[0] == image.bytes[1] && image.bytes[0] == image.bytes.back();
    return is_valid(contents) || (!ends_blank && within("overvoltage", 3'400'000, 4'600'000) &&
                                  within("undervoltage", 1'500'000, 3'400'000));
}

const Field* switch_of(const Field& threshold) {
    const auto* feature = std::ranges::find(features, threshold.key, &Feature::threshold);
    return feature == features.end() ? nullptr : &field(feature->switch_key);
}

bool is_in_use(const Field& threshold, const Contents& contents) {
    const auto* feature = std::ranges::find(features, threshold.key, &Feature::threshold);
    return feature == features.end() || text_of(field(feature->switch_key), contents) == feature->in_use;
}

bool is_dormant(const Problem& problem, const Contents& contents) {
    return !is_in_use(*problem.field, contents) ||
           (problem.other != nullptr && !is_in_use(*problem.other, contents));
}

Chemistry chemistry_of_limit(std::int64_t overvoltage_uv) {
    return overvoltage_uv <= max_lfp_overvoltage_uv ? Chemistry::lfp : Chemistry::nmc;
}

std::optional<Problem> check_request(const Field& field, Value value, const Contents& board) {
    const std::int64_t slack = field.is_temperature() ? request_slack : 0;
    if (value.form != Value::Form::amount ||
        (value.number >= field.range.min - slack && value.number <= field.range.max + slack)) {
        return std::nullopt;
    }
    return out_of_range(field, format_value(field, value), board);
}

Problems check_hazards(const Contents& before, const Contents& after, std::size_t cell_count) {
    const bool chosen = is_chosen(before);
    const auto is_new = [&](std::string_view key) {
        return !chosen || decode(field(key), before) != decode(field(key), after);
    };
    Problems problems;
    const auto add = [&](Concern concern, std::string_view key, std::string text) {
        problems.push_back({concern, &field(key), std::move(text)});
    };

    const Field& floor = field("deep_discharge");
    if (is_on("deep_discharge_lockout", after) &&
        (is_new("deep_discharge_lockout") || rank(floor, after.image) > rank(floor, before.image))) {
        add(Concern::unchargeable, "deep_discharge_lockout",
            fmt::format("once a cell is below {}, the pack can never be charged again",
                        text_of(floor, after)));
    }
    if (is_on("precharge", after) && is_new("precharge")) {
        add(Concern::unchargeable, "precharge",
            fmt::format("on a board without a precharge FET, a cell below {} can never be charged again",
                        text_of(field("precharge_threshold"), after)));
    }
    if (!is_on("secondary_protection", after) && is_new("secondary_protection")) {
        add(Concern::protection_off, "secondary_protection",
            "'off' leaves the pack without secondary overvoltage and broken-wire protection");
    }
    if (cells_of(after) < cell_count) {
        add(is_new("cell_count") ? Concern::protection_off : Concern::advice, "cell_count",
            fmt::format("with {}, the chip does not protect all of the pack's {} cells", cells_of(after),
                        cell_count));
    }
    if (const Field& pin = field("ctl_pin");
        chosen && (before.image.code(pin) & ~after.image.code(pin)) != 0) {
        add(Concern::protection_off, pin.key,
            fmt::format("'{}' takes a FET away from whatever drives the CTL pin", text_of(pin, after)));
    }
    for (const Watch& watch : watches) {
        const Field& limit = field(watch.key);
        if (watch.enabled_by.empty() && side_of_range(limit, after.image) == (watch.trips_above ? 1 : -1) &&
            decode(limit, before) != decode(limit, after)) {
            add(Concern::protection_off, watch.key,
                fmt::format("{} is too far out to protect the cells", text_of(limit, after)));
        }
    }
    return problems;
}

Problems check_chemistry(const Contents& before, const Contents& after, Chemistry pack) {
    const auto is_new = [&](const Field& limit) {
        return side_of_range(limit, after.image) == 0 && decode(limit, before) != decode(limit, after);
    };
    const Field& high = field("overvoltage");
    const Field& low = field("undervoltage");
    const Field* foreign = nullptr;
    if (pack != Chemistry::unknown && is_new(high) && chemistry_of_limit(rank(high, after.image)) != pack) {
        foreign = &high;
    } else if (pack == Chemistry::nmc && is_new(low) && rank(low, after.image) < min_nmc_undervoltage_uv) {
        foreign = &low;
    } else {
        return {};
    }
    return {{Concern::chemistry, foreign,
             text_of(*foreign, after) + (pack == Chemistry::lfp
                                             ? " is a limit for NMC cells, and this pack is LFP"
                                             : " is a limit for LFP cells, and this pack is not LFP")}};
}

Problems check_trips(const Contents& before, const Contents& after, const Readings& readings) {
    // Inputs beyond the chip's present count may not be measured, and those beyond the new one do not trip.
    Readings watched = readings;
    watched.cells_v.resize(std::min({readings.cells_v.size(), cells_of(before), cells_of(after)}));

    Problems problems;
    if (cells_of(after) > readings.cells_v.size()) {
        const bool as_before = is_chosen(before) && cells_of(before) == cells_of(after);
        problems.push_back({as_before ? Concern::advice : Concern::trip, &field("cell_count"),
                            fmt::format("{} would trip at once: the pack has {} cells", cells_of(after),
                                        readings.cells_v.size())});
    }
    for (const Watch& watch : watches) {
        const Field& limit = field(watch.key);
        if (const auto cause = culprit(watch, after, watched)) {
            const bool as_before =
                decode(limit, before) == decode(limit, after) && culprit(watch, before, watched);
            problems.push_back(
                {as_before ? Concern::advice : Concern::trip, &limit,
                 fmt::format("{} {}: {}", text_of(limit, after),
                             as_before ? "is already exceeded" : "would trip at once", *cause)});
        }
    }
    return problems;
}

} // namespace bms::eeprom
