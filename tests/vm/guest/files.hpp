// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "sim/program/control.hpp"

// Files without iostreams, whose start-up costs the guest many page faults.
namespace bms::test {

using sim::checked;
using sim::Descriptor;

/// Both return 0 or an errno. A write is one system call, as sysfs needs.
int try_read(const std::string& path, std::string& text);
int try_write(const std::string& path, std::string_view text);

/// Both throw std::system_error.
std::string read_file(const std::string& path);
void write_file(const std::string& path, std::string_view text);

bool exists(const std::string& path);

/// The sorted names in a folder; none when it is missing.
std::vector<std::string> list_folder(const std::string& path);

/// Leaves out an empty last piece, so that the separator may end each piece too.
std::vector<std::string> split(std::string_view text, char separator = '\n');

/// The words as execv() takes them.
std::vector<char*> c_strings(std::vector<std::string>& words);

/// The status that a shell would give for what waitpid() reported.
int shell_status(int wait_status);

} // namespace bms::test
