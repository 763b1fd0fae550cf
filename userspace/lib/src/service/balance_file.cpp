// SPDX-License-Identifier: GPL-2.0-only
#include "service/balance_file.hpp"

#include "gauge/own_file.hpp"
#include "pack/rollback.hpp"
#include "pack/sysfs.hpp"
#include "text/quantity.hpp"
#include "text/strings.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <set>

namespace bms::service {
namespace {

constexpr FileKind balance_kind{"balance-policy", 1};
constexpr const char* stop_spread = "balance_stop_spread_microvolt";
/// In the order in which they can be written.
constexpr std::array policy_attributes{"balance_max_millicelsius", "balance_start_microvolt",
                                       "balance_spread_microvolt", stop_spread, "balance_auto"};
constexpr const char* least_stop_spread = "1000";

} // namespace

BalanceFile::BalanceFile(Pack pack, const Store& store)
    : pack_(std::move(pack)), path_(state_file(store.folder, pack_.label(), "balance.json")) {}

BalanceFile::Policy BalanceFile::live_policy() const {
    Policy policy;
    for (const char* name : policy_attributes) {
        const auto value = parse_integer(pack_.attribute(name).value_or(""));
        if (!value) {
            return {};
        }
        policy[name] = *value;
    }
    return policy;
}

std::string BalanceFile::tree_policy() const {
    std::set<std::string> properties;
    std::error_code error;
    for (const auto& entry : std::filesystem::directory_iterator(pack_.bus_folder() / "of_node", error)) {
        if (std::string property = entry.path().filename(); property.starts_with("balance-")) {
            property += '=';
            for (const char byte : read_attribute(entry.path()).value_or("")) {
                property += fmt::format("{:02x}", static_cast<unsigned char>(byte));
            }
            properties.insert(property);
        }
    }
    return join({properties.begin(), properties.end()}, " ");
}

std::optional<BalanceFile::Policy> BalanceFile::stored_policy() const {
    if (!gauge::is_present(path_)) {
        return std::nullopt;
    }
    const Json file = gauge::load_own(path_, balance_kind, pack_);
    Policy policy;
    for (const char* name : policy_attributes) {
        policy[name] = std::llround(json_number(file, name, 0, INT32_MAX, path_.string()));
    }
    return json_text(file, "device_tree", path_.string()) == tree_policy() ? std::optional(policy)
                                                                           : std::nullopt;
}

bool BalanceFile::restore() {
    // A file that cannot be used stays until the user changes the policy.
    saved_ = live_policy();
    const auto stored = saved_->empty() ? std::nullopt : stored_policy();
    if (!stored) {
        saved_.reset();
    }
    if (!stored || stored == saved_) {
        return false;
    }
    Rollback rollback;
    // The stop spread may at no moment exceed the spread.
    rollback.set(pack_, stop_spread, least_stop_spread);
    for (const char* name : policy_attributes) {
        if (name == stop_spread || stored->at(name) != saved_->at(name)) {
            rollback.set(pack_, name, std::to_string(stored->at(name)));
        }
    }
    rollback.commit();
    saved_ = stored;
    return true;
}

void BalanceFile::save() {
    const Policy live = live_policy();
    if (live.empty() || live == saved_) {
        return;
    }
    std::optional<std::filesystem::path> kept;
    if (gauge::load_or_set_aside(path_, kept, [&] { return stored_policy(); }).value_or(std::nullopt) !=
        live) {
        Json file{{"label", pack_.label()}, {"device_tree", tree_policy()}};
        file.update(Json(live));
        write_stored(path_, balance_kind, file);
    }
    saved_ = live;
}

} // namespace bms::service
