// SPDX-License-Identifier: GPL-2.0-only
#include "service/nut.hpp"

#include "text/escape.hpp"
#include "text/strings.hpp"

#include <fmt/format.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>

#include <cerrno>
#include <cstring>

namespace bms::service {
namespace {

constexpr std::size_t most_clients = 4;
constexpr std::size_t longest_request = 512;
/// upsd keeps 256 bytes of a value.
constexpr std::size_t longest_value = 200;

/// One word of the protocol. NUT's parser drops what is not ASCII, so that is spelled out.
std::string nut_word(const std::string& text) {
    std::string word;
    for (const char c : printable(text)) {
        if (word.size() >= longest_value) {
            break;
        }
        if (const auto byte = static_cast<unsigned char>(c); byte > '~') {
            word += fmt::format("\\\\x{:02x}", byte);
        } else {
            word += c == '"' || c == '\\' || c == '#' ? std::string{'\\', c} : std::string{c};
        }
    }
    return '"' + word + '"';
}

std::string changes_between(const NutVariables& before, const NutVariables& after) {
    std::string lines;
    for (const auto& [name, value] : before) {
        lines += after.contains(name) ? "" : fmt::format("DELINFO {}\n", name);
    }
    for (const auto& [name, value] : after) {
        if (const auto old = before.find(name); old == before.end() || old->second != value) {
            lines += fmt::format("SETINFO {} {}\n", name, nut_word(value));
        }
    }
    return lines;
}

/// A client that does not keep up is dropped, and gets everything anew when it comes back.
bool send_to(const Descriptor& socket, const std::string& text) {
    return ::send(socket.get(), text.data(), text.size(), MSG_NOSIGNAL) == std::ssize(text);
}

} // namespace

NutView::NutView(history::Identity pack, ServiceSettings settings)
    : pack_(std::move(pack)), settings_(std::move(settings)) {}

NutVariables NutView::variables(const history::Observation& seen, bool must_shut_down) {
    const bool is_known = seen.status != "Unknown";
    if (is_known) {
        last_source_ = seen.is_discharging() ? "OB" : "OL";
    }
    if (last_source_.empty()) {
        return {};
    }
    NutVariables all{{"device.type", "ups"},    {"driver.name", "bmsctl"}, {"device.model", pack_.chip},
                     {"ups.model", pack_.chip}, {"ups.id", pack_.label},   {"ups.status", last_source_}};
    const auto add = [&](const char* name, const std::optional<double>& value, int decimals) {
        if (value) {
            all[name] = fmt::format("{:.{}f}", *value + 0.0, decimals);
        }
    };
    if (!settings_.nut_description.empty()) {
        all["device.description"] = settings_.nut_description;
    }
    add("battery.capacity", pack_.design_capacity_ah, 2);
    add("battery.charge.low", settings_.nut_low_charge_percent, 0);
    add("battery.charge", seen.capacity_percent, 0);
    add("battery.runtime", seen.time_to_empty_s > 0 ? seen.time_to_empty_s : std::nullopt, 0);
    add("battery.voltage", seen.voltage_v, 2);
    add("battery.current", seen.current_a, 2);
    add("battery.temperature", value_of(highest_of(seen.temperatures_c)), 1);
    add("battery.voltage.cell.min", value_of(lowest_of(seen.cells_v)), 3);
    add("battery.voltage.cell.max", value_of(highest_of(seen.cells_v)), 3);

    std::string& status = all["ups.status"];
    if (!is_known) {
        // Were the data called stale, upsmon would halt every machine that last saw OB.
        status = "ALARM " + status;
        all["ups.alarm"] = "The pack's state is unknown";
    } else if (seen.is_charging()) {
        status += " CHRG";
    } else if (seen.is_discharging()) {
        const bool is_low =
            seen.capacity_percent && *seen.capacity_percent <= settings_.nut_low_charge_percent;
        status += is_low || must_shut_down ? " DISCHRG LB" : " DISCHRG";
    }
    return all;
}

NutSocket::NutSocket(std::filesystem::path path) : path_(std::move(path)) {}

NutSocket::~NutSocket() {
    if (listener_) {
        ::unlink(path_.c_str());
    }
}

void NutSocket::open() {
    struct stat place {};
    // NUT's folder may have been made anew.
    if (listener_ && ::lstat(path_.c_str(), &place) == 0) {
        return;
    }
    listener_ = Descriptor();
    const auto refuse = [&](int code) {
        throw SystemError(
            code, fmt::format("cannot listen on {}: {}{}", printable(path_.string()), std::strerror(code),
                              code == ENOENT ? ". Is NUT installed, and nut_folder right?" : ""));
    };
    sockaddr_un address{.sun_family = AF_UNIX};
    if (path_.native().size() >= sizeof(address.sun_path)) {
        refuse(ENAMETOOLONG);
    }
    path_.native().copy(address.sun_path, sizeof(address.sun_path) - 1);
    if (::lstat(path_.c_str(), &place) == 0 && S_ISSOCK(place.st_mode)) {
        ::unlink(path_.c_str());
    }
    Descriptor listener(::socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    // The folder decides who gets in, and the socket takes no orders. Its mode is not set through its name,
    // which whoever owns the folder could have replaced.
    const mode_t mask = ::umask(0111);
    const int bound =
        listener ? ::bind(listener.get(), reinterpret_cast<sockaddr*>(&address), sizeof(address)) : -1;
    ::umask(mask);
    if (bound != 0 || ::listen(listener.get(), most_clients) != 0) {
        refuse(errno);
    }
    listener_ = std::move(listener);
}

void NutSocket::add_waits(std::vector<pollfd>& waits) const {
    waits.push_back({listener_.get(), POLLIN, 0});
    for (const Client& client : clients_) {
        waits.push_back({client.socket.get(), POLLIN, 0});
    }
}

/// Returns whether the client stays.
bool NutSocket::answer(Client& client) const {
    std::array<char, longest_request> block{};
    const ssize_t count = ::recv(client.socket.get(), block.data(), block.size(), 0);
    if (count <= 0) {
        return count < 0 && (errno == EAGAIN || errno == EINTR);
    }
    client.input.append(block.data(), static_cast<std::size_t>(count));
    std::string reply;
    for (std::size_t end = 0; (end = client.input.find('\n')) != std::string::npos;
         client.input.erase(0, end + 1)) {
        const std::string request = to_lower(trim(std::string_view(client.input).substr(0, end)));
        if (request == "ping") {
            reply += "PONG\n";
        } else if (request == "dumpall") {
            reply += changes_between({}, variables_) + (variables_.empty() ? "DATASTALE\n" : "DATAOK\n") +
                     "DUMPDONE\n";
        }
    }
    return client.input.size() < longest_request && send_to(client.socket, reply);
}

void NutSocket::serve() {
    if (Descriptor socket(
            listener_ ? ::accept4(listener_.get(), nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC) : -1);
        socket && clients_.size() < most_clients) {
        clients_.push_back({std::move(socket)});
    }
    for (auto client = clients_.begin(); client != clients_.end();) {
        client = answer(*client) ? client + 1 : clients_.erase(client);
    }
}

void NutSocket::publish(NutVariables variables) {
    if (const std::string lines = changes_between(variables_, variables); !lines.empty()) {
        const std::string text = lines + (variables_.empty() ? "DATAOK\n" : "");
        std::erase_if(clients_, [&](const Client& client) { return !send_to(client.socket, text); });
        variables_ = std::move(variables);
    }
}

} // namespace bms::service
