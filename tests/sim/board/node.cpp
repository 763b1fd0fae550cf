// SPDX-License-Identifier: GPL-2.0-only
#include "sim/board/node.hpp"

#include <arpa/inet.h>

#include <cstring>

extern "C" {
#include <libfdt.h>
}

#include "sim/value.hpp"

namespace bms::sim {

void Node::load(std::span<const char> blob) {
    if (blob.size() < sizeof(fdt_header) || fdt_check_header(blob.data()) != 0 ||
        fdt_totalsize(blob.data()) > blob.size()) {
        throw InputError("not a flattened device tree");
    }
    load(blob.data(), 0);
}

void Node::load(const void* blob, int offset) {
    int property = 0;
    fdt_for_each_property_offset(property, blob, offset) {
        const char* name = nullptr;
        int length = 0;
        const auto* value = static_cast<const char*>(fdt_getprop_by_offset(blob, property, &name, &length));
        if (value != nullptr) {
            properties_[name].assign(value, static_cast<std::size_t>(length));
        }
    }
    int child = 0;
    fdt_for_each_subnode(child, blob, offset) {
        add_child(fdt_get_name(blob, child, nullptr)).load(blob, child);
    }
}

Node& Node::add_child(std::string name) {
    Node& child = children_.emplace_back();
    child.name_ = std::move(name);
    child.parent_ = this;
    return child;
}

Node& Node::set_cells(const std::string& property, const std::vector<std::uint32_t>& cells) {
    std::string& value = properties_[property];
    value.assign(cells.size() * sizeof(std::uint32_t), '\0');
    for (std::size_t index = 0; index < cells.size(); ++index) {
        const std::uint32_t big_endian = htonl(cells[index]);
        std::memcpy(&value[index * sizeof big_endian], &big_endian, sizeof big_endian);
    }
    return *this;
}

Node& Node::set_strings(const std::string& property, const std::vector<std::string>& strings) {
    std::string& value = properties_[property];
    value.clear();
    for (const std::string& text : strings) {
        value.append(text).push_back('\0');
    }
    return *this;
}

bool Node::has(std::string_view property) const {
    return properties_.contains(property);
}

std::vector<std::uint32_t> Node::cells(std::string_view property) const {
    const auto found = properties_.find(property);
    if (found == properties_.end()) {
        return {};
    }
    std::vector<std::uint32_t> cells(found->second.size() / sizeof(std::uint32_t));
    for (std::size_t index = 0; index < cells.size(); ++index) {
        std::uint32_t big_endian = 0;
        std::memcpy(&big_endian, &found->second[index * sizeof big_endian], sizeof big_endian);
        cells[index] = ntohl(big_endian);
    }
    return cells;
}

std::optional<std::uint32_t> Node::u32(std::string_view property) const {
    const auto all = cells(property);
    return all.empty() ? std::nullopt : std::optional(all.front());
}

std::vector<std::string> Node::strings(std::string_view property) const {
    const auto found = properties_.find(property);
    std::vector<std::string> strings;
    if (found != properties_.end()) {
        for (std::size_t start = 0; start < found->second.size(); start += strings.back().size() + 1) {
            strings.emplace_back(&found->second[start]);
        }
    }
    return strings;
}

std::string Node::string(std::string_view property) const {
    const auto all = strings(property);
    return all.empty() ? std::string() : all.front();
}

const Node* Node::follow(std::string_view property) const {
    const Node* root = this;
    while (root->parent_ != nullptr) {
        root = root->parent_;
    }
    const auto phandle = u32(property);
    return phandle ? root->find_phandle(*phandle) : nullptr;
}

const Node* Node::find_phandle(std::uint32_t phandle) const {
    if (u32("phandle") == phandle) {
        return this;
    }
    for (const Node& child : children_) {
        if (const Node* found = child.find_phandle(phandle)) {
            return found;
        }
    }
    return nullptr;
}

} // namespace bms::sim
