// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include "history/ledger.hpp"

#include <bms/service.hpp>
#include <poll.h>

namespace bms::service {

using NutVariables = std::map<std::string, std::string>;

/// What NUT is told of a pack.
class NutView {
public:
    NutView(history::Identity pack, ServiceSettings settings);

    /// Empty until the pack's state has been known once. `must_shut_down` makes the battery low.
    NutVariables variables(const history::Observation& seen, bool must_shut_down);

private:
    history::Identity pack_;
    ServiceSettings settings_;
    std::string last_source_; // "OL" or "OB"
};

/// The driver's end of the socket through which upsd reads a device.
class NutSocket {
public:
    explicit NutSocket(std::filesystem::path path);
    NutSocket(const NutSocket&) = delete;
    NutSocket& operator=(const NutSocket&) = delete;
    ~NutSocket();

    /// Listens, unless it does already. Throws Error.
    void open();
    void add_waits(std::vector<pollfd>& waits) const;
    /// Answers what has arrived, without ever waiting.
    void serve();
    void publish(NutVariables variables);

private:
    struct Client {
        Descriptor socket;
        std::string input;
    };

    bool answer(Client& client) const;

    std::filesystem::path path_;
    Descriptor listener_;
    std::vector<Client> clients_;
    NutVariables variables_;
};

} // namespace bms::service
