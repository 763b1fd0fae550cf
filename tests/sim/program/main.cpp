// SPDX-License-Identifier: GPL-2.0-only
#include <cstdio>
#include <thread>

#include <fmt/core.h>

#include "sim/program/commands.hpp"
#include "sim/program/daemon.hpp"

namespace bms::sim {
namespace {

constexpr std::string_view usage = R"(Usage: bms-sim COMMAND

Simulates the chips and cells of the board that the test kernel booted.

  set KEY=VALUE...          change the world, a chip or the faults: cell3=3.7V current=-2.5A bus=noisy
  after TIME KEY=VALUE...   the same, later, also during a suspend: after 20s current=10A
  get KEY...                print one plain number a key: charge_fet, cell3, transfers
  play [--background] FILE  drive the pack from a CSV recording, and wait for its end
  reset                     go back to the board's start state
  violations                list what the host did that a datasheet forbids
  serve                     start the simulator

docs/simulator.md lists the keys.
)";

int run(std::vector<std::string> words) {
    if (words.empty() || words.front() == "--help" || words.front() == "-h") {
        fmt::print(words.empty() ? stderr : stdout, "{}", usage);
        return words.empty() ? exit_usage : 0;
    }
    if (words == std::vector<std::string>{"serve"}) {
        serve();
    }
    const bool play = words.front() == "play";
    const bool background = play && std::erase(words, "--background") != 0;
    if (play && words.size() == 2) {
        words.back() = std::filesystem::absolute(words.back());
    }

    const Answer answer = ask(words);
    if (answer.status != 0) {
        fmt::print(stderr, "bms-sim: {}\n", answer.text);
    } else if (!play) {
        fmt::print("{}", answer.text);
    } else if (!background) {
        std::this_thread::sleep_for(from_seconds(std::stod(answer.text)));
    }
    return answer.status;
}

} // namespace
} // namespace bms::sim

int main(int argc, char** argv) {
    try {
        return bms::sim::run({argv + 1, argv + argc});
    } catch (const std::exception& error) {
        std::fprintf(stderr, "bms-sim: %s\n", error.what());
        return bms::sim::exit_failed;
    }
}
