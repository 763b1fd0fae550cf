// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <cstdint>
#include <list>
#include <string>
#include <vector>

#include "vm/guest/files.hpp"

namespace bms::test {

/// Changes properties of the live device tree, for drivers that probe afterwards, and undoes that in the end.
/// The simulator goes on with the tree that was booted.
///
/// A node is an absolute path, a label ("pack0"), a child of one ("pack0/chip@1"), or a name ("battery").
class TreeChanges {
public:
    TreeChanges() = default;
    TreeChanges(const TreeChanges&) = delete;
    TreeChanges& operator=(const TreeChanges&) = delete;
    ~TreeChanges() { undo(); }

    /// No cells make a boolean property.
    void set(const std::string& node, const std::string& name, const std::vector<std::int64_t>& cells = {});
    void set_text(const std::string& node, const std::string& name, const std::string& text);
    void remove(const std::string& node, const std::string& name);
    void undo();

private:
    void apply(const std::string& node, const std::string& change);

    std::list<Descriptor> changes_;
};

} // namespace bms::test
