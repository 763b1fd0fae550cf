// SPDX-License-Identifier: GPL-2.0-only
#include "sim/program/bridge.hpp"

#include <fcntl.h>

#include <algorithm>
#include <cmath>

namespace bms::sim {
namespace {

constexpr std::size_t requests_per_read = 16;
constexpr unsigned spi_clock_mode_bits = 3;
/// SPI_MOSI_IDLE_HIGH, which older headers lack.
constexpr unsigned spi_mosi_idle_high = 1U << 18;

} // namespace

Bridge::Bridge(Simulator& simulator)
    : simulator_(simulator),
      device_(open(BMS_BRIDGE_DEVICE, O_RDWR | O_NONBLOCK | O_CLOEXEC), "cannot open " BMS_BRIDGE_DEVICE),
      requests_(requests_per_read) {}

void Bridge::drain() {
    for (std::size_t count = requests_.size(); count == requests_.size();) {
        const ssize_t bytes = read(device_.get(), requests_.data(), std::span(requests_).size_bytes());
        if (bytes < 0 && (errno == EAGAIN || errno == EINTR)) {
            return;
        }
        count =
            static_cast<std::size_t>(checked(bytes, "cannot read the bridge")) / sizeof(bms_bridge_request);
        for (const bms_bridge_request& request : std::span(requests_).first(count)) {
            handle(request);
        }
    }
}

void Bridge::flush() {
    if (simulator_.controllers() != controllers_) {
        controllers_ = simulator_.controllers();
        bms_bridge_reply& reply = replies_.emplace_back();
        reply.kind = BMS_BRIDGE_QUIRKS;
        reply.index = (controllers_.i2c_stretches ? 0 : BMS_BRIDGE_NO_CLOCK_STRETCHING) |
                      (controllers_.mosi_idle_selectable ? BMS_BRIDGE_MOSI_IDLE_SELECTABLE : 0) |
                      (controllers_.adc_has_scale ? 0 : BMS_BRIDGE_NO_ADC_SCALE);
    }
    if (simulator_.take_start()) {
        replies_.emplace_back().kind = BMS_BRIDGE_POWER_ON;
    }
    for (const GpioLines::Edge& edge : simulator_.take_edges()) {
        bms_bridge_reply& reply = replies_.emplace_back();
        reply.kind = BMS_BRIDGE_GPIO_INPUT;
        reply.index = edge.line;
        reply.level = edge.level ? BMS_BRIDGE_HIGH : BMS_BRIDGE_LOW;
    }
    if (!replies_.empty()) {
        checked(write(device_.get(), replies_.data(), std::span(replies_).size_bytes()),
                "cannot write to the bridge");
        replies_.clear();
    }
}

bms_bridge_reply& Bridge::reply_to(const bms_bridge_request& request) {
    bms_bridge_reply& reply = replies_.emplace_back();
    reply.kind = request.kind;
    reply.id = request.id;
    return reply;
}

void Bridge::handle(const bms_bridge_request& request) {
    simulator_.advance_to(Time(request.time_ns));
    switch (request.kind) {
    case BMS_BRIDGE_I2C_TRANSFER:
        transfer_i2c(request);
        break;
    case BMS_BRIDGE_SPI_SELECT:
        simulator_.spi_select(request.index);
        break;
    case BMS_BRIDGE_SPI_DATA:
        transfer_spi(request);
        break;
    case BMS_BRIDGE_SPI_RELEASE:
        simulator_.spi_release(request.index);
        break;
    case BMS_BRIDGE_GPIO_OUTPUT:
        simulator_.host_drives(request.index, request.level == BMS_BRIDGE_FLOATING
                                                  ? std::nullopt
                                                  : std::optional(request.level == BMS_BRIDGE_HIGH));
        break;
    case BMS_BRIDGE_ADC_READ: {
        bms_bridge_reply& reply = reply_to(request);
        const auto volts = simulator_.adc_read_v(request.index);
        reply.status = volts ? BMS_BRIDGE_OK : BMS_BRIDGE_FAILED;
        reply.microvolts =
            static_cast<std::int32_t>(std::lround(std::clamp(volts.value_or(0), -2e3, 2e3) * 1e6));
        break;
    }
    case BMS_BRIDGE_SUSPEND: {
        bms_bridge_reply& reply = reply_to(request);
        const WakeLines lines{request.wake_rising, request.wake_falling};
        reply.woken = simulator_.suspend_until(Time(request.until_ns), lines) ? 1 : 0;
        reply.time_ns = static_cast<std::uint64_t>(simulator_.now().count());
        break;
    }
    default:
        throw std::runtime_error("the bridge sent a request of an unknown kind");
    }
}

void Bridge::transfer_spi(const bms_bridge_request& request) {
    bms_bridge_reply& reply = reply_to(request);
    SpiData data{std::span(request.data).first(request.length), std::span(reply.data).first(request.length),
                 request.rate_hz, request.spi_mode & spi_clock_mode_bits};
    if (controllers_.mosi_idle_selectable) {
        data.mosi_idle =
            (request.spi_mode & spi_mosi_idle_high) != 0 ? MosiIdle::high : MosiIdle::last_bit_by_choice;
    }
    reply.status = simulator_.spi_data(request.index, data) ? BMS_BRIDGE_OK : BMS_BRIDGE_TIMEOUT;
}

void Bridge::transfer_i2c(const bms_bridge_request& request) {
    bms_bridge_reply& reply = reply_to(request);
    std::ranges::copy(std::span(request.data).first(request.length), std::begin(reply.data));

    std::vector<I2cMessage> messages;
    std::span<std::uint8_t> rest(reply.data);
    for (const bms_bridge_i2c_message& message : std::span(request.messages).first(request.message_count)) {
        messages.push_back({message.is_read != 0, rest.first(message.length), request.rate_hz});
        rest = rest.subspan(message.length);
    }
    switch (simulator_.i2c_transfer(request.messages[0].address, messages)) {
    case I2cResult::ok:
        break;
    case I2cResult::address_nack:
        reply.status = BMS_BRIDGE_NACK;
        break;
    case I2cResult::data_nack:
        reply.status = BMS_BRIDGE_NACK;
        reply.nack_at = request.messages[0].length;
        break;
    case I2cResult::timeout:
        reply.status = BMS_BRIDGE_TIMEOUT;
        break;
    }
}

} // namespace bms::sim
