// SPDX-License-Identifier: GPL-2.0-only
#include "sim/program/bridge.hpp"

#include <fcntl.h>

#include <algorithm>
#include <cmath>

namespace bms::sim {
namespace {

constexpr std::size_t requests_per_read = 16;
constexpr unsigned spi_clock_mode_bits = 3;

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
    case BMS_BRIDGE_SPI_DATA: {
        bms_bridge_reply& reply = reply_to(request);
        const SpiData data{std::span(request.data).first(request.length),
                           std::span(reply.data).first(request.length), request.rate_hz,
                           request.spi_mode & spi_clock_mode_bits};
        reply.status = simulator_.spi_data(request.index, data) ? BMS_BRIDGE_OK : BMS_BRIDGE_TIMEOUT;
        break;
    }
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
    default:
        throw std::runtime_error("the bridge sent a request of an unknown kind");
    }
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
