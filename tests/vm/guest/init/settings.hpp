// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <map>
#include <string>
#include <vector>

#include "vm/guest/files.hpp"

namespace bms::test {

/// What tests/vm/run asks for: KEY=VALUE entries, each ended by a zero byte. A key may repeat.
class Settings {
public:
    explicit Settings(std::string work) : work_(std::move(work)) {
        for (const std::string& entry : split(read_file(file("settings")), '\0')) {
            const std::size_t equals = entry.find('=');
            values_[entry.substr(0, equals)].push_back(entry.substr(equals + 1));
        }
    }

    /// A file in the folder that the guest and tests/vm/run share.
    [[nodiscard]] std::string file(const std::string& name) const { return work_ + '/' + name; }

    [[nodiscard]] std::vector<std::string> all(const std::string& key) const {
        return values_.contains(key) ? values_.at(key) : std::vector<std::string>();
    }
    [[nodiscard]] std::string text(const std::string& key) const {
        return values_.contains(key) ? values_.at(key).back() : "";
    }
    [[nodiscard]] bool flag(const std::string& key) const { return !text(key).empty(); }

private:
    std::string work_;
    std::map<std::string, std::vector<std::string>> values_;
};

} // namespace bms::test
