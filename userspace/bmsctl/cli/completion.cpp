// SPDX-License-Identifier: GPL-2.0-only
#include "tree.hpp"

#include "text/strings.hpp"

#include <algorithm>
#include <utility>

namespace bms::cli {
namespace {

/// The lower-case words of "charge|discharge on|off".
std::vector<std::string> choices_in(std::string_view placeholder) {
    auto words = split(placeholder, "|[] ");
    std::erase_if(words, [](const std::string& word) { return word != to_lower(word); });
    return words;
}

} // namespace

std::vector<std::string> completions(const CLI::App& root, std::vector<std::string> words) {
    const std::string typed = words.back();
    words.pop_back();
    const CLI::App* command = &root;
    const CLI::Option* awaiting = nullptr;
    for (const std::string& word : words) {
        const auto verbs = verbs_of(*command);
        if (std::exchange(awaiting, nullptr) != nullptr) {
            continue;
        }
        if (word.starts_with("--")) {
            const auto* option = command->get_option_no_throw(word);
            option = option != nullptr ? option : root.get_option_no_throw(word);
            awaiting = option != nullptr && option->get_items_expected_max() > 0 ? option : nullptr;
        } else if (const auto verb = std::ranges::find(verbs, word, &CLI::App::get_name);
                   verb != verbs.end()) {
            command = *verb;
        }
    }

    const CLI::Option* operands = operands_of(*command);
    std::vector<std::string> choices;
    if (awaiting != nullptr && awaiting->get_name() == "--device") {
        for (const auto& pack : Pack::find_all()) {
            choices.push_back(pack.label());
        }
    } else if (awaiting != nullptr) {
        choices = choices_in(awaiting->get_type_name());
    } else if (typed.starts_with('-') || (operands == nullptr && verbs_of(*command).empty())) {
        choices = option_names(*command);
    } else {
        choices = choices_in(operands != nullptr ? operands->get_type_name() : "");
        for (const auto* verb : verbs_of(*command)) {
            choices.push_back(verb->get_name());
        }
    }
    std::erase_if(choices, [&](const std::string& word) { return !word.starts_with(typed); });
    return choices;
}

} // namespace bms::cli
