// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/error.hpp>

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

struct iio_channel;
struct iio_context;
struct iio_device;

// Reads give nothing for an attribute that is absent or whose value is unknown. Other failures throw Error.
namespace bms {

/// One measured quantity of a pack.
class Channel {
public:
    /// "cell3", "temp1", "current".
    std::string label() const;
    /// 3 for "cell3".
    int number() const;
    /// The calibrated value in volts, amperes (positive while charging) or degrees Celsius.
    std::optional<double> value() const;

    bool has_attribute(const std::string& name) const;
    std::optional<std::string> attribute(const std::string& name) const;
    void set_attribute(const std::string& name, const std::string& value) const;

    iio_channel* handle() const { return channel_; }

private:
    friend class Pack;
    Channel(std::shared_ptr<iio_context> context, iio_channel* channel);

    std::shared_ptr<iio_context> context_;
    iio_channel* channel_;
};

/// A battery pack, or a charger, that one of the drivers serves.
class Pack {
public:
    /// Sorted by label. `uri` is a libiio URI such as "ip:192.0.2.1"; empty means this machine.
    static std::vector<Pack> find_all(const std::string& uri = {});
    /// Without a label, the only battery, or where there is none the only charger.
    static Pack open(const std::string& label = {}, const std::string& uri = {});

    /// All that find_all() found together with this one, itself included.
    std::vector<Pack> neighbours() const { return find_in(context_); }

    const std::string& label() const { return label_; }
    /// "SH367309"
    std::string chip() const;
    bool is_charger() const;
    bool is_remote() const;

    /// From the pack's negative end. Empty if the board measures none.
    const std::vector<Channel>& cells() const { return cells_; }
    const std::vector<Channel>& temperatures() const { return temperatures_; }
    /// The converter that the pack reports and counts with, then any quicker one.
    const std::vector<Channel>& currents() const { return currents_; }
    std::optional<Channel> current() const;

    /// The IIO device's attributes.
    bool has_attribute(const std::string& name) const;
    std::optional<std::string> attribute(const std::string& name) const;
    void set_attribute(const std::string& name, const std::string& value) const;

    /// Throws "WHAT works only on the pack's own machine" for a remote pack, as does all that follows.
    void require_local(const std::string& what) const;

    /// The power_supply's properties, in the kernel's units.
    std::optional<std::string> property(const std::string& name) const;
    void set_property(const std::string& name, const std::string& value) const;

    /// The bus device's attributes, which only root may write.
    bool has_control(const std::string& name) const;
    std::optional<std::string> control(const std::string& name) const;
    void set_control(const std::string& name, const std::string& value) const;

    /// Folders in sysfs.
    std::filesystem::path iio_folder() const;
    std::filesystem::path supply_folder() const;
    std::filesystem::path bus_folder() const;

    iio_device* handle() const { return device_; }

private:
    Pack(std::shared_ptr<iio_context> context, iio_device* device);
    static std::vector<Pack> find_in(const std::shared_ptr<iio_context>& context);

    std::shared_ptr<iio_context> context_;
    iio_device* device_;
    std::string label_;
    std::vector<Channel> cells_;
    std::vector<Channel> temperatures_;
    std::vector<Channel> currents_;
};

} // namespace bms
