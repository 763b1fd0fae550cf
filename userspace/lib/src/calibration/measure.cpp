// SPDX-License-Identifier: GPL-2.0-only
#include "calibration/measure.hpp"

#include "os/clock.hpp"
#include "pack/scan_stream.hpp"
#include "pack/warm_up.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>

namespace bms {
namespace {

/// The slowest converter, a thermistor's, takes a second.
constexpr double settling_s = 1.2;
constexpr std::size_t fewest_samples = 6;

} // namespace

std::vector<Average> measure(const Pack& pack, const std::vector<Input>& inputs, double seconds,
                             const ProgressCallback& progress) {
    std::vector<Channel> channels;
    std::ranges::transform(inputs, std::back_inserter(channels), &Input::channel);
    wait_for_readings(pack);
    sleep_s(settling_s);
    ScanStream stream(pack, channels);

    const auto count = std::max(fewest_samples, static_cast<std::size_t>(seconds / stream.period_s()));
    std::vector<std::vector<double>> samples(inputs.size());
    for (std::size_t done = 0; done < count; ++done) {
        progress(done, count);
        const Scan sample = stream.next();
        for (std::size_t i = 0; i < inputs.size(); ++i) {
            const auto& value = sample.values[i];
            if (!value) {
                throw Error(fmt::format("{} has no reading, so nothing was changed. Run 'bmsctl doctor'.",
                                        inputs[i].name));
            }
            samples[i].push_back(*value);
        }
    }
    std::vector<Average> averages;
    std::ranges::transform(samples, std::back_inserter(averages), average_of);
    return averages;
}

} // namespace bms
