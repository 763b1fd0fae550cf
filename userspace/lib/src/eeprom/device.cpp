// SPDX-License-Identifier: GPL-2.0-only
#include "eeprom/device.hpp"

#include "eeprom/chemistry.hpp"
#include "pack/sysfs.hpp"
#include "pack/thermistor.hpp"
#include "pack/warm_up.hpp"
#include "text/escape.hpp"
#include "text/quantity.hpp"
#include "text/strings.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/file.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <future>
#include <thread>

namespace bms::eeprom {
namespace {

using namespace std::chrono_literals;
namespace fs = std::filesystem;

fs::path nvmem_file(const Pack& pack) {
    const fs::path folder = fs::canonical(pack.bus_folder());
    return folder / folder.filename() / "nvmem";
}

std::vector<std::optional<double>> values_of(const std::vector<Channel>& channels) {
    std::vector<std::optional<double>> values(channels.size());
    std::ranges::transform(channels, values.begin(), &Channel::value);
    return values;
}

template <typename Condition>
void wait_until(std::chrono::milliseconds limit, Condition condition) {
    constexpr auto step = 50ms;
    for (auto waited = 0ms; !condition() && waited < limit; waited += step) {
        std::this_thread::sleep_for(step);
    }
}

std::string_view explain(std::string_view result) {
    constexpr auto causes = std::to_array<std::pair<std::string_view, std::string_view>>({
        {"no-vpro", "the chip did not enter programming mode. Check that 7.7 V to 8.3 V reach its VPRO pin"},
        {"vpro-stuck", "VPRO could not be switched off, so the FETs and all protection stay off. Remove it"},
        {"bus-error", "the chip stopped answering. Check the bus"},
        {"write-failed", "the chip could not program a byte. Check VPRO; the EEPROM may also be worn out"},
        {"silent", "the chip has not answered since its reset. With LDO_EN high it may need a charger to "
                   "start. Do not program it again until it answers"},
        {"mismatch", "the image read back is not the one written. Check that 7.7 V to 8.3 V reach VPRO"},
    });
    const auto* found = std::ranges::find(causes, result, [](const auto& cause) { return cause.first; });
    return found == causes.end() ? std::string_view() : found->second;
}

std::string explain(const SystemError& error) {
    switch (error.code()) {
    case EHOSTDOWN:
        return "the chip is in a low-power state. Write 'active' to its power_state";
    case ESTALE:
        return "the chip no longer holds what was read from it. Try again";
    case ERANGE:
        return "vpro-supply cannot give 7.7 V to 8.3 V. Check the device tree";
    default:
        return error.what();
    }
}

} // namespace

Contents read_contents(const Pack& pack) {
    if (!has_eeprom(pack)) {
        throw InputError(
            fmt::format("the {} of {} has no EEPROM. 'bmsctl eeprom show' says where its settings "
                        "come from.",
                        pack.chip(), printable(pack.label())));
    }
    pack.require_local("reading the EEPROM");
    const Descriptor file(::open(nvmem_file(pack).c_str(), O_RDONLY | O_CLOEXEC));
    if (!file && errno == ENOENT) {
        throw Error("the driver shows no EEPROM. The kernel needs CONFIG_NVMEM and CONFIG_NVMEM_SYSFS.");
    }
    std::string bytes(programmable_bytes + 1, '\0');
    if (!file || ::read(file.get(), bytes.data(), bytes.size()) < 0) {
        throw_device_error(errno, "read the EEPROM of " + printable(pack.label()));
    }
    const auto shunt_uohm = parse_integer(pack.attribute("shunt_micro_ohms").value_or(""));
    Image image = from_raw(bytes, "the EEPROM");
    image.thermistor = thermistor_of(pack);
    return {image, shunt_uohm > 0 ? shunt_uohm : std::nullopt};
}

std::optional<int> read_tr(const Pack& pack) {
    try {
        return has_eeprom(pack) && !pack.is_remote() ? read_contents(pack).image.tr : std::nullopt;
    } catch (const Error&) {
        return std::nullopt;
    }
}

Readings take_readings(const Pack& pack) {
    wait_for_readings(pack);
    return {values_of(pack.cells()), values_of(pack.temperatures()),
            pack.current() ? pack.current()->value() : std::nullopt, chemistry_of(pack)};
}

Programmer::Programmer(Pack pack) : pack_(std::move(pack)) {
    pack_.require_local("programming the EEPROM");
    // Only root can open this attribute, so nobody else can hold the lock.
    lock_ = Descriptor(::open((pack_.bus_folder() / "eeprom_unlock").c_str(), O_WRONLY | O_CLOEXEC));
    if (!lock_) {
        throw_device_error(errno, "unlock the EEPROM of " + printable(pack_.label()));
    }
    if (::flock(lock_.get(), LOCK_EX | LOCK_NB) != 0) {
        throw Error(
            fmt::format("another bmsctl is programming {}. Wait for it to end.", printable(pack_.label())));
    }
}

bool Programmer::needs_fixture() const {
    return pack_.control("eeprom_vpro") == "external";
}

ByteSet Programmer::pending() const {
    const auto mask = pack_.control("eeprom_pending");
    return mask ? ByteSet(std::stoul(*mask, nullptr, 16)) : ByteSet().set();
}

Outcome Programmer::program(const Contents& before, const Contents& after,
                            const ProgressCallback& progress) const {
    const ByteSet bytes = differing_bytes(before.image, after.image);
    std::future<void> run;
    try {
        const fs::path file = nvmem_file(pack_);
        pack_.set_control("eeprom_unlock", is_valid(after) ? "checked" : "unchecked");
        run = std::async(std::launch::async, [file, &after] { write_attribute(file, to_raw(after.image)); });
    } catch (const std::runtime_error& error) {
        return {false, false, error.what(), bytes};
    }
    while (run.wait_for(40ms) != std::future_status::ready) {
        if (progress && pack_.control("eeprom_result") == "running") {
            progress((bytes & ~pending()).count(), bytes.count());
        }
    }
    try {
        run.get();
    } catch (const SystemError& error) {
        const std::string result = pack_.control("eeprom_result").value_or("");
        const bool started = result != "not-started";
        const std::string cause = explain(result).empty() ? explain(error) : std::string(explain(result));
        return {false, started, cause, started ? bytes & pending() : bytes};
    }
    // So that the next command of a script finds readings.
    wait_until(500ms, [&] { return pack_.cells().front().value().has_value(); });
    return {true, true, {}, {}};
}

} // namespace bms::eeprom
