// SPDX-License-Identifier: GPL-2.0-only
#include "sim/program/daemon.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <sys/timerfd.h>

#include <array>
#include <fstream>
#include <iterator>

#include "sim/program/bridge.hpp"
#include "sim/program/commands.hpp"
#include "sim/value.hpp"

namespace bms::sim {
namespace {

constexpr const char* tree_path = "/sys/firmware/fdt";

Time boot_time() {
    timespec time{};
    checked(clock_gettime(CLOCK_BOOTTIME, &time), "cannot read the clock");
    return std::chrono::seconds(time.tv_sec) + Time(time.tv_nsec);
}

/// Sleeps until the bridge, a client or a pin needs it. Time in between is caught up with on waking.
class Daemon {
public:
    explicit Daemon(const Node& root)
        : simulator_(root, boot_time()), bridge_(simulator_),
          control_(socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0), "cannot make a socket"),
          timer_(timerfd_create(CLOCK_BOOTTIME, TFD_CLOEXEC), "cannot make a timer"),
          request_(largest_datagram) {
        // Holding the bridge proves that a socket which is already there is stale.
        const std::string path(control_path);
        unlink(path.c_str());
        SocketAddress address = SocketAddress::of_daemon();
        checked(bind(control_.get(), address.get(), address.length), "cannot bind the control socket");
        // Some tests run as an ordinary user.
        checked(chmod(path.c_str(), 0666), "cannot open the control socket to all users");
        bridge_.drain();
        bridge_.flush();
    }

    [[noreturn]] void run() {
        std::array<pollfd, 3> waits{
            {{bridge_.descriptor(), POLLIN, 0}, {control_.get(), POLLIN, 0}, {timer_.get(), POLLIN, 0}}};
        for (;;) {
            set_timer(simulator_.next_wakeup());
            checked(TEMP_FAILURE_RETRY(poll(waits.data(), waits.size(), -1)), "cannot wait");
            const bool asked = waits[1].revents != 0;
            const bool due = waits[2].revents != 0;

            // Requests bring their own times, which must not be overtaken.
            const Time now = asked || due ? boot_time() : Time{};
            bridge_.drain();
            simulator_.advance_to(now);
            if (due) {
                timer_due_.reset();
            }
            if (asked) {
                answer_client();
            }
            bridge_.flush();
        }
    }

private:
    void set_timer(Time due) {
        // Waking early costs less than moving the timer after every transfer.
        if (timer_due_ && *timer_due_ <= due) {
            return;
        }
        itimerspec setting{};
        if (due < never) {
            const Time positive = std::max(due, 1ns);
            setting.it_value = {static_cast<time_t>(positive / 1s),
                                static_cast<long>((positive % 1s).count())};
        }
        checked(timerfd_settime(timer_.get(), TFD_TIMER_ABSTIME, &setting, nullptr), "cannot set the timer");
        timer_due_ = due;
    }

    void answer_client() {
        SocketAddress client;
        const ssize_t length = recvfrom(control_.get(), request_.data(), request_.size(), MSG_TRUNC,
                                        client.get(), &client.length);
        if (length < 0) {
            return;
        }
        const auto size = static_cast<std::size_t>(length);
        const Answer answer = size > request_.size()
                                  ? Answer{exit_usage, "the command is too long"}
                                  : run_command(simulator_, split({request_.data(), size}, {"\0", 1}));
        // The pins move before the client goes on.
        bridge_.flush();
        const std::string message = std::to_string(answer.status) + answer.text.substr(0, largest_datagram);
        // A client that has gone needs no answer.
        sendto(control_.get(), message.data(), message.size(), 0, client.get(), client.length);
    }

    Simulator simulator_;
    Bridge bridge_;
    Descriptor control_;
    Descriptor timer_;
    std::optional<Time> timer_due_;
    std::vector<char> request_;
};

/// Lets go of the caller's output, whose reader may be waiting for its end. Errors go to the kernel's log.
void detach() {
    checked(daemon(0, 0), "cannot become a daemon");
    const Descriptor log(open("/dev/kmsg", O_WRONLY | O_CLOEXEC), "cannot open the kernel's log");
    checked(dup2(log.get(), STDERR_FILENO), "cannot write to the kernel's log");
}

} // namespace

void serve() {
    std::ifstream file(tree_path, std::ios::binary);
    if (!file) {
        throw std::system_error(errno, std::generic_category(), std::string("cannot read ") + tree_path);
    }
    const std::vector<char> blob{std::istreambuf_iterator<char>(file), {}};
    Node root;
    root.load(blob);

    Daemon server(root);
    detach();
    server.run();
}

} // namespace bms::sim
