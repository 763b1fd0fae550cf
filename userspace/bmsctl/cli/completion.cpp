// SPDX-License-Identifier: GPL-2.0-only
#include "completion.hpp"

#include "help.hpp"
#include "text/strings.hpp"

#include <algorithm>

namespace bms::cli {
namespace {

/// The lower-case words of "charge|discharge on|off".
std::vector<std::string> choices_in(std::string_view placeholder) {
    auto words = split(placeholder, "|[] ");
    std::erase_if(words, [](const std::string& word) { return word != to_lower(word); });
    return words;
}

} // namespace

std::vector<std::string> completions(const Command& command, std::string_view previous,
                                     std::string_view typed) {
    const auto options = options_of(command);
    const auto option = std::ranges::find(options, previous, &Option::name);
    std::vector<std::string> words;
    if (previous == "--device") {
        for (const auto& pack : Pack::find_all()) {
            words.push_back(pack.label());
        }
    } else if (option != options.end() && !option->value.empty()) {
        words = choices_in(option->value);
    } else if (typed.starts_with('-') || (command.operands.max == 0 && verbs_of(command).empty())) {
        for (const auto& each : options) {
            words.emplace_back(each.name);
        }
        words.emplace_back("--help");
    } else {
        words = choices_in(command.operands.name);
        for (const auto* verb : verbs_of(command)) {
            words.push_back(last_word(*verb));
        }
    }
    std::erase_if(words, [&](const std::string& word) { return !word.starts_with(typed); });
    return words;
}

} // namespace bms::cli
