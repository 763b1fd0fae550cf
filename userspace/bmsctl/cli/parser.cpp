// SPDX-License-Identifier: GPL-2.0-only
#include "tree.hpp"

#include "text/escape.hpp"
#include "text/strings.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace bms::cli {
namespace {

using Words = std::vector<std::string>;

/// Rewrites the spellings that CLI11 would read otherwise: "help COMMAND", a command's flag before its name,
/// and operands after "--".
Words normalised(const CLI::App& root, Words words) {
    if (!words.empty() && words[0] == "help") {
        words[0] = "--help";
    }
    auto end = std::ranges::find(words, "--");
    for (auto word = words.begin(); word != words.end(); ++word) {
        if ((word > end && word->starts_with('-')) || word->starts_with('[') || *word == "++") {
            word->insert(0, 1, literal_mark);
        }
    }
    end = end == words.end() ? end : words.erase(end);

    for (auto word = words.begin(); word < end && word->starts_with('-');) {
        const std::string name = word->substr(0, word->find('='));
        const CLI::Option* global = root.get_option_no_throw(name);
        if (global == nullptr) {
            std::rotate(word, word + 1, words.end());
            --end;
        } else {
            word += global->get_items_expected_max() > 0 && name == *word && word + 1 < end ? 2 : 1;
        }
    }
    return words;
}

/// The command that the words have named so far.
const CLI::App& named_command(const CLI::App& app) {
    return app.get_subcommands().empty() ? app : named_command(*app.get_subcommands().front());
}

std::string unexpected(const std::string& word) {
    return fmt::format("unexpected {}. Quote a value that has a space.", quote(word));
}

/// Why CLI11 refused the line, with a suggestion where there is one. Empty if only the command is missing.
std::string explain(const CLI::App& command, const CLI::ParseError& error) {
    if (const Words extras = root_of(command).remaining(true); !extras.empty()) {
        const std::string extra = unmarked(extras[0]);
        if (extras[0].starts_with('-') && extra.size() > 1) {
            const auto name = extra.substr(0, extra.find('='));
            return command.get_option_no_throw(name) != nullptr
                       ? name + " goes after the command."
                       : fmt::format("unknown option {}.{}", quote(name),
                                     did_you_mean(name, option_names(command)));
        }
        Words verbs;
        std::ranges::transform(verbs_of(command), std::back_inserter(verbs), &CLI::App::get_name);
        return verbs.empty() ? unexpected(extra)
                             : fmt::format("unknown command {}.{}", quote(extra), did_you_mean(extra, verbs));
    }
    const bool is_missing = dynamic_cast<const CLI::RequiredError*>(&error) != nullptr;
    for (const Options& options : {command.get_options(), global_options(command)}) {
        for (const CLI::Option* option : options) {
            const auto most = static_cast<std::size_t>(option->get_items_expected_max());
            if (is_missing && option->get_required() && option->empty()) {
                return synopsis(*option) + " is missing.";
            }
            if (most > 0 && option->count() > most) {
                return option->nonpositional() ? option->get_name() + " is given more than once."
                                               : unexpected(option->results()[most]);
            }
        }
    }
    return is_missing ? "" : printable(error.what());
}

} // namespace

void run_command_line(std::vector<std::string> words) {
    const auto root = make_tree();
    if (words.size() > 1 && words[0] == "--complete") {
        for (const auto& word : completions(*root, {words.begin() + 1, words.end()})) {
            fmt::print("{}\n", word);
        }
        return;
    }
    if (words.size() == 1 && words[0] == "--manual") {
        fmt::print("{}", manual_page(*root));
        return;
    }

    words = normalised(*root, std::move(words));
    const bool wants_help = std::ranges::count(words, "--help") + std::ranges::count(words, "-h") > 0;
    try {
        root->parse(Words(words.rbegin(), words.rend()));
    } catch (const CLI::CallForVersion& version) {
        fmt::print("{}\n", version.what());
    } catch (const CLI::ParseError& error) {
        const CLI::App& command = named_command(*root);
        if (wants_help) {
            fmt::print("{}", command.help());
            return;
        }
        const std::string cause = explain(command, error);
        if (cause.empty()) {
            throw InputError(fmt::format("a command is missing.\n\n{}", trim(command.help())));
        }
        // A wrong value is no reason to repeat the synopsis.
        throw InputError(cause == error.what() ? cause
                                               : fmt::format("{}\nUsage: {}\nSee '{} --help'.", cause,
                                                             synopsis(command), full_name(command)));
    }
}

} // namespace bms::cli
