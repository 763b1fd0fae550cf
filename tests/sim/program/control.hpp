// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include <cerrno>
#include <cstddef>
#include <string>
#include <string_view>
#include <system_error>
#include <vector>

// How a client talks to the daemon. A request is one datagram: the words of a command line, each ended by a
// zero byte. The answer is one datagram: the exit status as a digit, then the text to print.
// A test that is in a hurry includes this header and calls ask(), which spares it a process.
namespace bms::sim {

inline constexpr std::string_view control_path = "/run/bms-sim.socket";
inline constexpr std::size_t largest_datagram = 65536;

/// Turns a system call's failure into an exception.
template <typename Result>
Result checked(Result result, const char* action) {
    if (result < 0) {
        throw std::system_error(errno, std::generic_category(), action);
    }
    return result;
}

class Descriptor {
public:
    Descriptor(int number, const char* action) : number_(checked(number, action)) {}
    Descriptor(const Descriptor&) = delete;
    Descriptor& operator=(const Descriptor&) = delete;
    ~Descriptor() { close(number_); }

    [[nodiscard]] int get() const { return number_; }

private:
    int number_;
};

struct SocketAddress {
    sockaddr_un un{AF_UNIX, {}};
    socklen_t length = sizeof un;

    static SocketAddress of_daemon() {
        SocketAddress address;
        control_path.copy(static_cast<char*>(address.un.sun_path), control_path.size());
        return address;
    }

    sockaddr* get() { return reinterpret_cast<sockaddr*>(&un); }
};

struct Answer {
    int status;
    std::string text;
};

inline Answer ask(const std::vector<std::string>& words) {
    const Descriptor control(socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0), "cannot make a socket");
    // An address without a path asks the kernel to choose one, to which the answer can go.
    checked(bind(control.get(), SocketAddress().get(), sizeof(sa_family_t)), "cannot bind a socket");

    std::string message;
    for (const std::string& word : words) {
        message.append(word).push_back('\0');
    }
    SocketAddress daemon = SocketAddress::of_daemon();
    checked(sendto(control.get(), message.data(), message.size(), 0, daemon.get(), daemon.length),
            "cannot reach the simulator, which tests/vm/run starts inside the test kernel");

    // Peeking for the length spares the guest the page faults of a large buffer.
    const auto length = TEMP_FAILURE_RETRY(recv(control.get(), nullptr, 0, MSG_PEEK | MSG_TRUNC));
    message.resize(static_cast<std::size_t>(checked(length, "cannot hear the simulator")));
    checked(recv(control.get(), message.data(), message.size(), 0), "cannot hear the simulator");
    return {message.at(0) - '0', message.substr(1)};
}

} // namespace bms::sim
