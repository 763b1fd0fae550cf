// SPDX-License-Identifier: GPL-2.0-only
#include "vm/guest/files.hpp"

#include <dirent.h>
#include <fcntl.h>
#include <sys/wait.h>

#include <algorithm>
#include <array>

namespace bms::test {

int try_read(const std::string& path, std::string& text) {
    text.clear();
    const int number = open(path.c_str(), O_RDONLY | O_CLOEXEC);
    if (number < 0) {
        return errno;
    }
    const Descriptor file(number, "open");
    std::array<char, 4096> block{};
    for (;;) {
        const ssize_t length = read(file.get(), block.data(), block.size());
        if (length <= 0) {
            return length < 0 ? errno : 0;
        }
        text.append(block.data(), static_cast<std::size_t>(length));
    }
}

int try_write(const std::string& path, std::string_view text) {
    const int number = open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0644);
    if (number < 0) {
        return errno;
    }
    const Descriptor file(number, "open");
    const ssize_t length = write(file.get(), text.data(), text.size());
    if (length < 0) {
        return errno;
    }
    return static_cast<std::size_t>(length) == text.size() ? 0 : EFBIG;
}

std::string read_file(const std::string& path) {
    std::string text;
    if (const int error = try_read(path, text); error != 0) {
        throw std::system_error(error, std::generic_category(), "cannot read " + path);
    }
    return text;
}

void write_file(const std::string& path, std::string_view text) {
    if (const int error = try_write(path, text); error != 0) {
        throw std::system_error(error, std::generic_category(), "cannot write " + path);
    }
}

bool exists(const std::string& path) {
    return access(path.c_str(), F_OK) == 0;
}

std::vector<std::string> list_folder(const std::string& path) {
    std::vector<std::string> names;
    if (DIR* folder = opendir(path.c_str())) {
        while (const dirent* entry = readdir(folder)) {
            const std::string name = static_cast<const char*>(entry->d_name);
            if (name != "." && name != "..") {
                names.push_back(name);
            }
        }
        closedir(folder);
    }
    std::ranges::sort(names);
    return names;
}

std::vector<std::string> split(std::string_view text, char separator) {
    std::vector<std::string> pieces;
    while (!text.empty()) {
        const std::size_t length = std::min(text.find(separator), text.size());
        pieces.emplace_back(text.substr(0, length));
        text.remove_prefix(std::min(length + 1, text.size()));
    }
    return pieces;
}

std::vector<char*> c_strings(std::vector<std::string>& words) {
    std::vector<char*> pointers(words.size() + 1);
    std::ranges::transform(words, pointers.begin(), [](std::string& word) { return word.data(); });
    return pointers;
}

int shell_status(int wait_status) {
    return WIFEXITED(wait_status) ? WEXITSTATUS(wait_status) : 128 + WTERMSIG(wait_status);
}

} // namespace bms::test
