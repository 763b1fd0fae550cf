// SPDX-License-Identifier: GPL-2.0-only
#include "devices.hpp"

#include <fcntl.h>

#include <array>
#include <tuple>

#include "support/clock.hpp"
#include "support/simulator.hpp"
#include "vm/guest/modules.hpp"

namespace bms::bench {
namespace {

using namespace std::chrono_literals;

constexpr auto settling_time = 2s;

std::string driver_file(const Chip& chip, const std::string& name) {
    return std::string("/sys/bus/") + chip.driver + '/' + name;
}

} // namespace

std::string Chip::path() const {
    return driver_file(*this, device);
}

double Chip::simulated(const std::string& key) const {
    return test::sim_get(node + (':' + key));
}

void load_drivers_unbound() {
    for (const char* bus : {"i2c", "spi"}) {
        test::write_file(std::string("/sys/bus/") + bus + "/drivers_autoprobe", "0");
    }
    for (const char* module : {"sh367309", "jw3370", "sbs-battery", "bq27xxx_battery_i2c", "ad7280a"}) {
        test::load_module(module);
    }
}

Bound::Bound(const Chip& chip) : chip_(chip) {
    test::write_file(driver_file(chip_, "bind"), chip_.device);
    test::sleep_for(settling_time);
}

Bound::~Bound() {
    std::ignore = test::try_write(driver_file(chip_, "unbind"), chip_.device);
}

OpenFile::OpenFile(const std::string& path) : file_(open(path.c_str(), O_RDONLY | O_CLOEXEC), path.c_str()) {}

void OpenFile::read() const {
    std::array<char, 4096> text{};
    if (test::checked(pread(file_.get(), text.data(), text.size(), 0), "cannot read an attribute") == 0) {
        throw std::runtime_error("an attribute is empty");
    }
}

Samples::Samples(const Chip& chip)
    : iio_(test::iio(chip.name)),
      buffer_(open(("/dev" + iio_.path().substr(iio_.path().rfind('/'))).c_str(), O_RDONLY | O_CLOEXEC),
              "cannot open an IIO buffer") {
    iio_.write("scan_elements/" + test::cell_channel(1) + "_en", 1);
    iio_.write("buffer/enable", 1);
    wait_for_next();
}

Samples::~Samples() {
    std::ignore = iio_.write_error("buffer/enable", "0");
}

void Samples::wait_for_next() const {
    std::int32_t cell_uv = 0;
    test::checked(read(buffer_.get(), &cell_uv, sizeof cell_uv), "cannot read an IIO buffer");
}

} // namespace bms::bench
