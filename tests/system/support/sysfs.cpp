// SPDX-License-Identifier: GPL-2.0-only
#include "support/sysfs.hpp"

#include <filesystem>
#include <stdexcept>

#include "vm/guest/files.hpp"

namespace bms::test {

bool Folder::exists() const {
    return test::exists(path_);
}

bool Folder::has(const std::string& name) const {
    return test::exists(path(name));
}

std::string Folder::read(const std::string& name) const {
    std::string text = read_file(path(name));
    if (text.ends_with('\n')) {
        text.pop_back();
    }
    return text;
}

std::int64_t Folder::number(const std::string& name) const {
    const std::string text = read(name);
    char* end = nullptr;
    const std::int64_t value = std::strtoll(text.c_str(), &end, 10);
    if (text.empty() || *end != '\0') {
        throw std::runtime_error(path(name) + " holds no whole number but '" + text + "'");
    }
    return value;
}

double Folder::real(const std::string& name) const {
    return std::stod(read(name));
}

void Folder::write(const std::string& name, const std::string& value) const {
    write_file(path(name), value);
}

int Folder::read_error(const std::string& name) const {
    std::string text;
    return try_read(path(name), text);
}

int Folder::write_error(const std::string& name, const std::string& value) const {
    // Creating a file in sysfs would fail with EACCES, as a read-only attribute does.
    return has(name) ? try_write(path(name), value) : ENOENT;
}

Folder supply(const std::string& label) {
    return Folder("/sys/class/power_supply/" + label);
}

Folder iio(const std::string& label) {
    const Folder devices("/sys/bus/iio/devices");
    for (const std::string& name : list_folder(devices.path())) {
        if (name.starts_with("iio:device") && devices.read(name + "/name") == label) {
            return Folder(devices.path(name));
        }
    }
    throw std::runtime_error("no IIO device is named " + label);
}

Folder bus_device(const std::string& label) {
    return Folder(std::filesystem::canonical(supply(label).path("device")));
}

std::string cell_channel(int cell) {
    return "in_voltage" + std::to_string(cell) + "-voltage" + std::to_string(cell - 1);
}

double iio_value(const std::string& channel, const std::string& label) {
    const Folder device = iio(label);
    const double offset = device.has(channel + "_offset") ? device.real(channel + "_offset") : 0;
    return (device.real(channel + "_raw") + offset) * device.real(channel + "_scale") / 1000;
}

Binding::Binding(const std::string& label)
    : driver_(std::filesystem::canonical(bus_device(label).path("driver"))),
      device_name_(std::filesystem::path(bus_device(label).path()).filename()) {}

void Binding::unbind() const {
    driver_.write("unbind", device_name_);
}

void Binding::bind() const {
    driver_.write("bind", device_name_);
}

int Binding::bind_error() const {
    return driver_.write_error("bind", device_name_);
}

void rebind(const std::string& label) {
    const Binding binding(label);
    binding.unbind();
    binding.bind();
}

} // namespace bms::test
