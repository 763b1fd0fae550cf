// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/pack.hpp>
#include <bms/store.hpp>

#include <map>

namespace bms::service {

/// Carries a pack's balancing policy across a reboot, until the device tree's changes.
class BalanceFile {
public:
    BalanceFile(Pack pack, const Store& store);

    /// Returns whether anything had to be changed. Throws InputError for a bad file, which stays.
    bool restore();
    /// Writes only when the policy has changed.
    void save();

private:
    using Policy = std::map<std::string, long long>;

    Policy live_policy() const;
    std::string tree_policy() const;
    /// Nothing if there is no file, or it was saved under another device tree.
    std::optional<Policy> stored_policy() const;

    Pack pack_;
    std::filesystem::path path_;
    std::optional<Policy> saved_;
};

} // namespace bms::service
