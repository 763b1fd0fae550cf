// SPDX-License-Identifier: GPL-2.0-only
#include "pack/iio.hpp"
#include "pack/sysfs.hpp"
#include "text/escape.hpp"
#include "text/strings.hpp"

#include <bms/pack.hpp>

#include <fmt/format.h>
#include <iio.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

namespace bms {
namespace {

namespace fs = std::filesystem;

/// Null where the kernel has no IIO at all.
std::shared_ptr<iio_context> connect(const std::string& uri) {
    iio_context* context =
        uri.empty() ? iio_create_local_context() : iio_create_context_from_uri(uri.c_str());
    const int code = errno;
    if (context != nullptr) {
        return {context, iio_context_destroy};
    }
    if (uri.empty()) {
        if (code == ENOENT) {
            return nullptr;
        }
        throw_device_error(code, "list the IIO devices");
    }
    if (code == ENOSYS || code == EINVAL) {
        throw InputError(
            fmt::format("{} is not a URI that libiio knows. Write it like ip:HOST.", quote(uri)));
    }
    throw Error(fmt::format("cannot reach {}: {}. Is iiod running there?", quote(uri), std::strerror(code)));
}

std::vector<std::string> labels_of(const std::vector<Pack>& packs) {
    std::vector<std::string> labels;
    labels.reserve(packs.size());
    for (const auto& pack : packs) {
        labels.push_back(pack.label());
    }
    return labels;
}

} // namespace

Pack::Pack(std::shared_ptr<iio_context> context, iio_device* device)
    : context_(std::move(context)), device_(device) {
    const char* name = iio_device_get_name(device);
    label_ = name != nullptr ? name : iio_device_get_id(device);

    for (unsigned i = 0; i < iio_device_get_channels_count(device); ++i) {
        const Channel channel(context_, iio_device_get_channel(device, i));
        const std::string_view id = iio_channel_get_id(channel.handle());
        if (iio_channel_is_output(channel.handle()) || !channel.has_attribute("raw")) {
            continue;
        }
        if (id.starts_with("voltage") && id.find('-') != std::string_view::npos) {
            cells_.push_back(channel);
        } else if (id.starts_with("temp")) {
            temperatures_.push_back(channel);
        } else if (id.starts_with("current")) {
            currents_.push_back(channel);
        }
    }
    std::ranges::sort(cells_, {}, &Channel::number);
    std::ranges::sort(temperatures_, {}, &Channel::number);
    std::ranges::sort(currents_, {}, &Channel::number);
}

std::vector<Pack> Pack::find_all(const std::string& uri) {
    return find_in(connect(uri));
}

std::vector<Pack> Pack::find_in(const std::shared_ptr<iio_context>& context) {
    std::vector<Pack> packs;
    for (unsigned i = 0; context && i < iio_context_get_devices_count(context.get()); ++i) {
        iio_device* device = iio_context_get_device(context.get(), i);
        if (iio_device_find_attr(device, "pack_model") != nullptr ||
            iio_device_find_attr(device, "charger_model") != nullptr) {
            packs.push_back(Pack(context, device));
        }
    }
    std::ranges::sort(packs, {}, &Pack::label);
    return packs;
}

Pack Pack::open(const std::string& label, const std::string& uri) {
    auto packs = find_all(uri);
    if (packs.empty()) {
        throw Error(fmt::format(
            "no battery pack found{}. Load bms-core and the chip's driver (modprobe sh367309, say), and "
            "check that the device tree describes the pack; dmesg tells why a probe failed.",
            uri.empty() ? "" : " at " + quote(uri)));
    }
    if (!label.empty()) {
        if (const auto found = std::ranges::find(packs, label, &Pack::label); found != packs.end()) {
            return *found;
        }
        throw InputError(fmt::format("there is no pack {} (found: {}).{}", quote(label),
                                     printable(join(labels_of(packs))),
                                     did_you_mean(label, labels_of(packs))));
    }
    if (!std::ranges::all_of(packs, &Pack::is_charger)) {
        std::erase_if(packs, [](const Pack& pack) { return pack.is_charger(); });
    }
    if (packs.size() > 1) {
        throw InputError(fmt::format("there are several packs: {}. Choose one with --device.",
                                     printable(join(labels_of(packs)))));
    }
    return packs[0];
}

std::string Pack::chip() const {
    return attribute(is_charger() ? "charger_model" : "pack_model").value_or("unknown");
}

std::optional<Channel> Pack::current() const {
    return currents_.empty() ? std::nullopt : std::optional(currents_.front());
}

bool Pack::is_charger() const {
    return has_attribute("charger_model");
}

bool Pack::is_remote() const {
    return std::string_view(iio_context_get_name(context_.get())) != "local";
}

bool Pack::has_attribute(const std::string& name) const {
    return iio_device_find_attr(device_, name.c_str()) != nullptr;
}

std::optional<std::string> Pack::attribute(const std::string& name) const {
    if (!has_attribute(name)) {
        return std::nullopt;
    }
    return read_iio_attribute(fmt::format("{} of {}", name, printable(label_)),
                              [&](char* text, std::size_t size) {
                                  return iio_device_attr_read(device_, name.c_str(), text, size);
                              });
}

void Pack::set_attribute(const std::string& name, const std::string& value) const {
    if (const auto result = iio_device_attr_write(device_, name.c_str(), value.c_str()); result < 0) {
        throw_device_error(static_cast<int>(-result),
                           fmt::format("set {} of {} to {}", name, printable(label_), quote(value)));
    }
}

void Pack::require_local(const std::string& what) const {
    if (is_remote()) {
        throw InputError(
            what +
            " works only on the pack's own machine, not through --uri. Log in there and run it again.");
    }
}

std::optional<std::string> Pack::property(const std::string& name) const {
    return read_attribute(supply_folder() / name);
}

void Pack::set_property(const std::string& name, const std::string& value) const {
    write_attribute(supply_folder() / name, value);
}

bool Pack::has_control(const std::string& name) const {
    std::error_code error;
    return fs::exists(bus_folder() / name, error);
}

std::optional<std::string> Pack::control(const std::string& name) const {
    return read_attribute(bus_folder() / name);
}

void Pack::set_control(const std::string& name, const std::string& value) const {
    write_attribute(bus_folder() / name, value);
}

fs::path Pack::iio_folder() const {
    require_local("this command");
    return fs::path("/sys/bus/iio/devices") / iio_device_get_id(device_);
}

fs::path Pack::bus_folder() const {
    std::error_code error;
    const auto folder = fs::canonical(iio_folder(), error);
    if (error) {
        throw Error(fmt::format("{} is gone. Is its driver still loaded?", printable(label_)));
    }
    return folder.parent_path();
}

fs::path Pack::supply_folder() const {
    // Found by its place, because the kernel changes a slash in its name.
    std::error_code error;
    const fs::directory_iterator supply(bus_folder() / "power_supply", error);
    if (supply == fs::directory_iterator()) {
        throw Error(fmt::format("{} has no power supply. Is its driver still loaded?", printable(label_)));
    }
    return supply->path();
}

} // namespace bms
