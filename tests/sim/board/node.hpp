// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <cstdint>
#include <list>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace bms::sim {

/// A device-tree node. Properties that are missing or malformed read as empty, since a bad tree must still
/// be simulated.
class Node {
public:
    Node() = default;
    Node(const Node&) = delete;
    Node& operator=(const Node&) = delete;

    /// Fills this root from a flattened tree.
    void load(std::span<const char> blob);

    Node& add_child(std::string name);
    Node& set_cells(const std::string& property, const std::vector<std::uint32_t>& cells);
    Node& set_strings(const std::string& property, const std::vector<std::string>& strings);

    [[nodiscard]] const std::string& name() const { return name_; }
    [[nodiscard]] const Node* parent() const { return parent_; }
    [[nodiscard]] const std::list<Node>& children() const { return children_; }

    [[nodiscard]] bool has(std::string_view property) const;
    [[nodiscard]] std::vector<std::uint32_t> cells(std::string_view property) const;
    [[nodiscard]] std::optional<std::uint32_t> u32(std::string_view property) const;
    [[nodiscard]] std::vector<std::string> strings(std::string_view property) const;
    [[nodiscard]] std::string string(std::string_view property) const;

    /// The node that the property's first cell points to, or null.
    [[nodiscard]] const Node* follow(std::string_view property) const;

private:
    void load(const void* blob, int offset);
    [[nodiscard]] const Node* find_phandle(std::uint32_t phandle) const;

    std::string name_;
    const Node* parent_ = nullptr;
    std::list<Node> children_;
    std::map<std::string, std::string, std::less<>> properties_;
};

} // namespace bms::sim
