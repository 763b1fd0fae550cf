// SPDX-License-Identifier: GPL-2.0-only
#include "service/uevents.hpp"

#include <linux/netlink.h>
#include <sys/socket.h>

#include <array>
#include <cerrno>
#include <string_view>

namespace bms::service {

Uevents::Uevents()
    : socket_(::socket(AF_NETLINK, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, NETLINK_KOBJECT_UEVENT)) {
    constexpr unsigned from_the_kernel = 1;
    sockaddr_nl address{.nl_family = AF_NETLINK, .nl_groups = from_the_kernel};
    if (socket_ && ::bind(socket_.get(), reinterpret_cast<sockaddr*>(&address), sizeof(address)) != 0) {
        socket_ = Descriptor();
    }
}

Uevents::News Uevents::take() const {
    News news;
    // Only the first line matters: ACTION@PATH.
    std::array<char, 512> start{};
    ssize_t count = 0;
    while ((count = ::recv(socket_.get(), start.data(), start.size() - 1, 0)) > 0) {
        start[static_cast<std::size_t>(count)] = '\0';
        if (const std::string_view line = start.data();
            line.find("/power_supply/") != std::string_view::npos) {
            news.has_changed = true;
            news.has_come |= line.starts_with("add@");
        }
    }
    const bool has_lost_some = count < 0 && errno == ENOBUFS;
    return has_lost_some ? News{true, true} : news;
}

} // namespace bms::service
