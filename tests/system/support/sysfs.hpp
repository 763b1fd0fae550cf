// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <cstdint>
#include <string>
#include <utility>

namespace bms::test {

/// A folder of attributes. What does not return an errno throws on failure.
class Folder {
public:
    explicit Folder(std::string path) : path_(std::move(path)) {}

    [[nodiscard]] const std::string& path() const { return path_; }
    [[nodiscard]] std::string path(const std::string& name) const { return path_ + '/' + name; }
    [[nodiscard]] bool exists() const;
    [[nodiscard]] bool has(const std::string& name) const;

    /// Without the last newline.
    [[nodiscard]] std::string read(const std::string& name) const;
    [[nodiscard]] std::int64_t number(const std::string& name) const;
    [[nodiscard]] double real(const std::string& name) const;
    void write(const std::string& name, const std::string& value) const;
    void write(const std::string& name, std::int64_t value) const { write(name, std::to_string(value)); }

    /// 0 or an errno.
    [[nodiscard]] int read_error(const std::string& name) const;
    [[nodiscard]] int write_error(const std::string& name, const std::string& value) const;

private:
    std::string path_;
};

/// /sys/class/power_supply/LABEL, which need not exist.
Folder supply(const std::string& label = "pack0");

/// The IIO device of that name.
Folder iio(const std::string& label = "pack0");

/// The I2C, SPI or platform device behind a supply. The path stays valid after an unbind.
Folder bus_device(const std::string& label = "pack0");

/// "in_voltage3-voltage2" for cell 3.
std::string cell_channel(int cell);

/// (raw + offset) * scale of a channel such as "in_temp1", in volts, amperes or degrees Celsius.
double iio_value(const std::string& channel, const std::string& label = "pack0");

/// Binds and unbinds the driver that a supply has when this is made.
class Binding {
public:
    explicit Binding(const std::string& label = "pack0");

    void unbind() const;
    void bind() const;
    [[nodiscard]] int bind_error() const;

private:
    Folder driver_;
    std::string device_name_;
};

void rebind(const std::string& label = "pack0");

} // namespace bms::test
