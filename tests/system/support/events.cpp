// SPDX-License-Identifier: GPL-2.0-only
#include "support/events.hpp"

#include <fcntl.h>
#include <linux/iio/events.h>
#include <linux/netlink.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <syslog.h>

#include <algorithm>
#include <array>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <ostream>
#include <thread>

#include "support/sysfs.hpp"

namespace bms::test {
namespace {

/// Takes what next() has without waiting.
template <typename Source>
auto take_all(Source& source, Duration patience) {
    std::vector<typename decltype(source.next())::value_type> events;
    while (auto event = source.next(patience)) {
        events.push_back(*event);
    }
    return events;
}

int open_event_descriptor(const std::string& label) {
    const std::string folder = iio(label).path();
    const std::string path = "/dev" + folder.substr(folder.rfind('/'));
    const Descriptor device(open(path.c_str(), O_RDONLY | O_CLOEXEC), path.c_str());
    int events = -1;
    checked(ioctl(device.get(), IIO_GET_EVENT_FD_IOCTL, &events), "cannot get the event descriptor");
    return events;
}

clockid_t timestamp_clock(const std::string& label) {
    const Folder device = iio(label);
    const std::string name =
        device.has("current_timestamp_clock") ? device.read("current_timestamp_clock") : "realtime";
    return name == "realtime" ? CLOCK_REALTIME : name == "boottime" ? CLOCK_BOOTTIME : CLOCK_MONOTONIC;
}

} // namespace

std::string Uevent::operator[](const std::string& key) const {
    return keys.contains(key) ? keys.at(key) : "";
}

std::ostream& operator<<(std::ostream& stream, const Uevent& event) {
    stream << "at " << event.time / 1ms << " ms:";
    for (const auto& [key, value] : event.keys) {
        stream << ' ' << key << '=' << value;
    }
    return stream;
}

/// A uevent carries no time, so a thread notes when each arrives.
class Uevents::Listener {
public:
    explicit Listener(const std::string& label)
        : path_ending_("/power_supply/" + label),
          socket_(socket(AF_NETLINK, SOCK_DGRAM | SOCK_CLOEXEC, NETLINK_KOBJECT_UEVENT),
                  "cannot make a socket"),
          stop_(eventfd(0, EFD_CLOEXEC), "cannot make an eventfd") {
        const sockaddr_nl address{.nl_family = AF_NETLINK, .nl_groups = 1};
        checked(bind(socket_.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address),
                "cannot listen to uevents");
        thread_ = std::thread([this] { listen(); });
    }
    Listener(const Listener&) = delete;
    Listener& operator=(const Listener&) = delete;
    ~Listener() {
        eventfd_write(stop_.get(), 1);
        thread_.join();
    }

    std::optional<Uevent> next(Duration timeout) {
        std::unique_lock lock(mutex_);
        if (!arrival_.wait_for(lock, timeout, [&] { return !events_.empty(); })) {
            return std::nullopt;
        }
        Uevent event = std::move(events_.front());
        events_.pop_front();
        return event;
    }

private:
    void listen() {
        std::array waits{pollfd{socket_.get(), POLLIN, 0}, pollfd{stop_.get(), POLLIN, 0}};
        std::array<char, 4096> message{};
        while (TEMP_FAILURE_RETRY(poll(waits.data(), waits.size(), -1)) > 0 && waits[1].revents == 0) {
            const auto length =
                checked(recv(socket_.get(), message.data(), message.size(), 0), "lost uevents");
            keep({message.data(), static_cast<std::size_t>(length)});
        }
    }

    void keep(std::string_view message) {
        Uevent event{now(), {}};
        for (const std::string& entry : split(message, '\0')) {
            if (const std::size_t equals = entry.find('='); equals != std::string::npos) {
                event.keys[entry.substr(0, equals)] = entry.substr(equals + 1);
            }
        }
        if (event["DEVPATH"].ends_with(path_ending_)) {
            const std::scoped_lock lock(mutex_);
            events_.push_back(std::move(event));
            arrival_.notify_one();
        }
    }

    std::string path_ending_;
    Descriptor socket_;
    Descriptor stop_;
    std::mutex mutex_;
    std::condition_variable arrival_;
    std::deque<Uevent> events_;
    std::thread thread_;
};

Uevents::Uevents(const std::string& label) : listener_(std::make_unique<Listener>(label)) {}

Uevents::~Uevents() = default;

// The pause lets the kernel's worker and the listener catch up.
std::vector<Uevent> Uevents::take() {
    return take_all(*this, 100us);
}

std::optional<Uevent> Uevents::next(Duration timeout) {
    return listener_->next(timeout);
}

std::ostream& operator<<(std::ostream& stream, const IioEvent& event) {
    return stream << "at " << event.time / 1ms << " ms: channel type " << event.channel_type << ", channel "
                  << event.channel << '/' << event.channel2 << ", type " << event.type << ", direction "
                  << event.direction;
}

IioEvents::IioEvents(const std::string& label)
    : clock_(timestamp_clock(label)), events_(open_event_descriptor(label), "no event descriptor") {}

std::vector<IioEvent> IioEvents::take() {
    return take_all(*this, 0s);
}

std::optional<IioEvent> IioEvents::next(Duration timeout) {
    pollfd wait{events_.get(), POLLIN, 0};
    if (checked(TEMP_FAILURE_RETRY(poll(&wait, 1, static_cast<int>(timeout / 1ms))), "cannot wait") == 0) {
        return std::nullopt;
    }
    iio_event_data data{};
    checked(read(events_.get(), &data, sizeof data), "cannot read an event");
    timespec stamp_now{};
    clock_gettime(clock_, &stamp_now);
    const Duration age =
        std::chrono::seconds(stamp_now.tv_sec) + Duration(stamp_now.tv_nsec - data.timestamp);
    return IioEvent{now() - age,
                    static_cast<iio_chan_type>(IIO_EVENT_CODE_EXTRACT_CHAN_TYPE(data.id)),
                    IIO_EVENT_CODE_EXTRACT_CHAN(data.id),
                    IIO_EVENT_CODE_EXTRACT_CHAN2(data.id),
                    IIO_EVENT_CODE_EXTRACT_DIFF(data.id) != 0,
                    static_cast<iio_event_type>(IIO_EVENT_CODE_EXTRACT_TYPE(data.id)),
                    static_cast<iio_event_direction>(IIO_EVENT_CODE_EXTRACT_DIR(data.id))};
}

KernelLog::KernelLog()
    : kmsg_(open("/dev/kmsg", O_RDONLY | O_NONBLOCK | O_CLOEXEC), "cannot open /dev/kmsg") {
    checked(lseek(kmsg_.get(), 0, SEEK_END), "cannot skip the old messages");
}

const std::vector<std::string>& KernelLog::lines() {
    std::array<char, 8192> block{};
    for (;;) {
        const ssize_t length = read(kmsg_.get(), block.data(), block.size());
        if (length < 0 && errno == EAGAIN) {
            return lines_;
        }
        // "PRIORITY,...;MESSAGE\n", and then lines of keys
        const std::string record(block.data(),
                                 static_cast<std::size_t>(checked(length, "the log overflowed")));
        const std::size_t start = record.find(';') + 1;
        if (LOG_PRI(std::stoi(record)) != LOG_DEBUG) {
            lines_.push_back(record.substr(start, record.find('\n') - start));
        }
    }
}

std::string KernelLog::text() {
    std::string text;
    for (const std::string& line : lines()) {
        text += line + '\n';
    }
    return text;
}

int KernelLog::count(const std::string& part) {
    return static_cast<int>(std::ranges::count_if(
        lines(), [&](const std::string& line) { return line.find(part) != std::string::npos; }));
}

} // namespace bms::test
