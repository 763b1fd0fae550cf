// SPDX-License-Identifier: GPL-2.0-only
#include "support/device_tree.hpp"

#include <fcntl.h>

#include <filesystem>
#include <map>
#include <stdexcept>

namespace bms::test {
namespace {

/// The path of each node, by its name and by its label.
std::map<std::string, std::string> find_nodes() {
    const std::string base = "/sys/firmware/devicetree/base";
    std::map<std::string, std::string> paths;
    for (const auto& entry : std::filesystem::recursive_directory_iterator(base)) {
        const std::filesystem::path path = entry.path().string().substr(base.size());
        if (entry.is_directory()) {
            paths.emplace(path.filename(), path);
        } else if (path.filename() == "label") {
            paths[split(read_file(entry.path()), '\0').at(0)] = path.parent_path();
        }
    }
    return paths;
}

std::string node_path(const std::string& node) {
    // Found before the first change, which may be to a label.
    static const std::map<std::string, std::string> paths = find_nodes();
    const std::string first = node.substr(0, node.find('/'));
    if (first.empty()) {
        return node;
    }
    if (!paths.contains(first)) {
        throw std::runtime_error("the board has no node " + first);
    }
    return paths.at(first) + node.substr(first.size());
}

} // namespace

void TreeChanges::set(const std::string& node, const std::string& name,
                      const std::vector<std::int64_t>& cells) {
    std::string value;
    for (const std::int64_t cell : cells) {
        for (const int shift : {24, 16, 8, 0}) {
            value.push_back(static_cast<char>(cell >> shift));
        }
    }
    apply(node, name + '\0' + value);
}

void TreeChanges::set_text(const std::string& node, const std::string& name, const std::string& text) {
    apply(node, name + '\0' + text + '\0');
}

void TreeChanges::remove(const std::string& node, const std::string& name) {
    apply(node, name);
}

void TreeChanges::undo() {
    while (!changes_.empty()) {
        changes_.pop_back();
    }
}

void TreeChanges::apply(const std::string& node, const std::string& change) {
    const char* path = "/sys/kernel/debug/bms-bridge/property";
    const std::string message = node_path(node) + '\0' + change;
    const Descriptor& file = changes_.emplace_back(open(path, O_WRONLY | O_CLOEXEC), path);
    checked(write(file.get(), message.data(), message.size()),
            ("cannot change " + node + ": " + change).c_str());
}

} // namespace bms::test
