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

/// What may follow `given` operands, or nothing where that is a file's name.
std::vector<std::string> next_operands(const CLI::App& command, std::size_t given) {
    const CLI::Option* operands = operands_of(command);
    if (operands == nullptr) {
        return {};
    }
    const std::string placeholder = operands->get_type_name();
    if (const auto places = split(placeholder); places.size() > 1 && given > 0) {
        return given < places.size() ? choices_in(places[given]) : option_names(command);
    }
    auto choices = choices_in(placeholder);
    for (const std::string& key : keys_of(command)) {
        choices.push_back(key + '=');
    }
    return choices;
}

} // namespace

std::vector<std::string> completions(const CLI::App& root, std::vector<std::string> words) {
    const std::string typed = words.back();
    words.pop_back();
    const CLI::App* command = &root;
    const CLI::Option* awaiting = nullptr;
    std::size_t given = 0;
    for (const std::string& word : words) {
        const auto verbs = verbs_of(*command);
        // Bash makes three words of --device=pack0.
        if (word == "=" || std::exchange(awaiting, nullptr) != nullptr) {
            continue;
        }
        if (word.starts_with("--")) {
            const auto* option = command->get_option_no_throw(word);
            option = option != nullptr ? option : root.get_option_no_throw(word);
            awaiting = option != nullptr && option->get_items_expected_max() > 0 ? option : nullptr;
        } else if (const auto verb = std::ranges::find(verbs, word, &CLI::App::get_name);
                   verb != verbs.end()) {
            command = *verb;
        } else {
            ++given;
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
        choices = next_operands(*command, given);
        for (const auto* verb : verbs_of(*command)) {
            choices.push_back(verb->get_name());
        }
    }
    std::erase_if(choices, [&](const std::string& word) { return !word.starts_with(typed); });
    return choices;
}

} // namespace bms::cli
