// SPDX-License-Identifier: GPL-2.0-only
// The reference vectors, against the simulated chips. A vector that no check knows fails the test.
#include <fstream>
#include <map>

#include <nlohmann/json.hpp>

#include "boards.hpp"
#include "shared_files.hpp"
#include "sim/chips/jw331x/variants.hpp"
#include "sim/chips/jw3902/registers.hpp"
#include "sim/world/thermistor.hpp"

namespace bms::sim {
namespace {

using jw3370::Action;
using nlohmann::json;

/// Calls `check` with each vector of a chip, and its description.
template <typename Check>
void for_each_vector(std::string_view chip, Check check) {
    std::ifstream file(shared_file("chips/vectors.json"));
    if (!file) {
        GTEST_SKIP() << "the reference vectors are absent";
    }
    const json all = json::parse(file);
    int count = 0;
    for (const json& vector : all.at("vectors")) {
        if (vector.at("chip").get<std::string>() == chip) {
            SCOPED_TRACE(vector.dump());
            check(vector, vector.at("what").get<std::string>());
            ++count;
        }
    }
    EXPECT_GT(count, 0);
}

Bytes bytes_of(const json& text) {
    Bytes bytes;
    for (const std::string& word : split(text.get<std::string>(), " ")) {
        bytes.push_back(static_cast<std::uint8_t>(std::stoul(word, nullptr, 16)));
    }
    return bytes;
}

unsigned number(const json& vector, const char* key, int base = 16) {
    const json& value = vector.at(key);
    return value.is_string() ? std::stoul(value.get<std::string>(), nullptr, base) : value.get<unsigned>();
}

double real(const json& vector, const char* key) {
    return vector.at(key).get<double>();
}

class Jw3370Vectors : public Jw3370Board {
protected:
    static void check_command(std::uint8_t byte, unsigned address, std::string_view what) {
        const std::map<std::string_view, Action> actions{{"power down", Action::power_down},
                                                         {"wake up", Action::wake},
                                                         {"to charge", Action::state_charge},
                                                         {"to discharge", Action::state_discharge},
                                                         {"update address", Action::update_address},
                                                         {"alarm summary", Action::read_summary},
                                                         {"control parameters", Action::write_control},
                                                         {"voltage parameters", Action::write_voltage},
                                                         {"current parameters", Action::write_current},
                                                         {"clear", Action::clear_flags},
                                                         {"balance", Action::write_switches},
                                                         {"voltage read", Action::read_voltages},
                                                         {"current read", Action::read_current},
                                                         {"detail alarm", Action::read_alarm}};
        const auto named = std::ranges::find_if(
            actions, [&](const auto& action) { return what.find(action.first) != std::string_view::npos; });
        ASSERT_NE(named, actions.end());
        const jw3370::Command decoded = jw3370::decode_command(byte).value();
        EXPECT_EQ(decoded.address, address);
        EXPECT_EQ(decoded.action, named->second);
    }

    void expect(std::initializer_list<Reading> readings) {
        for (const Reading& reading : readings) {
            EXPECT_EQ(get(reading.key), reading.value) << reading.key;
        }
    }

    void check_frame(const Bytes& bytes, const std::string& what) {
        const auto says = [&](const char* words) { return what.find(words) != std::string::npos; };
        write(0, 1, {0x80, 0x00, 0x0A});
        if (says("FETs off")) {
            fets_on();
        }
        balance(0b10);
        exchange(bytes);
        if (says("control parameters") || says("ship mode")) {
            expect({{"chip0.locked", 1},
                    {"chip0.cell_count", says("10 cells") ? 10 : 8},
                    {"chip0.chain_length", 1}});
            exchange({0xF1});
            sim.advance(1s);
            expect({{"chip0.mode", says("ship mode") ? 2 : 1}});
        } else if (says("alarm set")) {
            control.set_field(39, 36, 1);
            write(0, 6, control);
            control.set_field(39, 36, 0);
            sim.advance(16s);
            expect({{"alarm", says("check on")}});
        } else if (says("FETs")) {
            EXPECT_EQ(fets(), says("FETs on") ? "CD" : "--");
        } else if (says("balance")) {
            expect({{"chip0.balance_mask", says("off") ? 0 : 0x201}});
        } else if (says("voltage parameters")) {
            expect({{"chip0.overvoltage_uv", 4'238'281},
                    {"chip0.undervoltage_uv", 2'812'500},
                    {"chip0.overvoltage_delay_us", 3'072'000},
                    {"chip0.undervoltage_delay_us", 3'072'000},
                    {"chip0.hot_delay_us", 3'072'000},
                    {"chip0.cold_delay_us", 3'072'000}});
            for (const auto& [key, temp_c] : std::initializer_list<Reading>{{"charge_hot", 45},
                                                                            {"charge_cold", 0},
                                                                            {"discharge_hot", 65},
                                                                            {"discharge_cold", -20}}) {
                const double ohms = ntc_103at_ohms(temp_c);
                const double outward_uv = get(fmt::format("chip0.{}_uv", key)) - 3.3e6 * ohms / (ohms + 10e3);
                EXPECT_NEAR(temp_c > 25 ? outward_uv : -outward_uv, 19'531 / 2.0, 19'531 / 2.0) << key;
            }
        } else {
            ASSERT_TRUE(says("current parameters") || says("reserved fields zero"));
            expect({{"short_circuit_uv", 237'500},
                    {"short_circuit_delay_us", 448},
                    {"overcurrent2_uv", 100'000},
                    {"overcurrent2_delay_us", 992'000},
                    {"overcurrent1_uv", 50'000},
                    {"overcurrent1_delay_us", 3'968'000},
                    {"charge_overcurrent_uv", 25'000},
                    {"charge_overcurrent_delay_us", 960'000}});
        }
    }

    /// Through a measurement error, so that no protection acts first.
    void impose_sense_mv(double millivolts) {
        write(0, 1, {0x80, 0x00, 0x0A});
        after(fmt::format("current.error={}", -millivolts), 264ms);
    }

    void check_response(const json& vector, const std::string& what) {
        if (vector.contains("sense_mv")) {
            impose_sense_mv(real(vector, "sense_mv"));
        } else if (vector.contains("raw")) {
            for (std::size_t cell = 0; cell < 10; ++cell) {
                sim.set(fmt::format("cell{}={}", cell + 1, vector["raw"][cell].get<double>() * 5 / 16384));
            }
            voltage.set_bit(59, true);
            write(0, 7, voltage);
            voltage.set_bit(59, false);
            sim.advance(100ms);
        } else if (what.find("channel 10") != std::string::npos) {
            after("cell10=4.3V", 2s);
        } else {
            after("current=-300A", 1ms);
            after("cell1=2V temp1=80C charger=1", 2s);
            write(0, 1, {0x80, 0x00, 0x0A});
        }
        const Bytes response = bytes_of(vector.at("response"));
        Bytes mosi(1 + response.size());
        mosi[0] = static_cast<std::uint8_t>(number(vector, "command"));
        const Bytes miso = exchange(mosi);
        EXPECT_EQ(Bytes(miso.begin() + 1, miso.end()), response);
    }

    void check_formula(const json& vector, const std::string& what) {
        const auto with = [](Block block, int high, int low, unsigned value) {
            block.set_field(high, low, value);
            return block;
        };
        if (what.starts_with("cell reading")) {
            after(fmt::format("cell1={}mV", real(vector, "mv")), 10ms);
            EXPECT_NEAR(read(0, 2, 26).value().field(207, 192), number(vector, "raw"), 1);
        } else if (what.starts_with("current reading")) {
            impose_sense_mv(real(vector, "mv"));
            EXPECT_EQ(read(0, 3, 3).value().field(15, 0), number(vector, "raw"));
        } else if (what.starts_with("short-circuit")) {
            write(0, 4, with(current, 75, 70, number(vector, "bits", 2)));
            EXPECT_EQ(get("short_circuit_uv"), real(vector, "mv") * 1000);
        } else if (what.starts_with("charge/discharge state")) {
            const jw3370::CurrentParameters decoded(with(current, 79, 76, number(vector, "code")));
            EXPECT_NEAR(decoded.state_v * 1000, real(vector, "mv"), 5e-5);
        } else if (what.starts_with("voltage or TS")) {
            const jw3370::VoltageParameters decoded(with(voltage, 31, 24, number(vector, "code")));
            EXPECT_DOUBLE_EQ(decoded.overvoltage_v * 1000, real(vector, "mv"));
        } else if (what.starts_with("over-current")) {
            write(0, 4, with(current, 31, 24, number(vector, "code")));
            EXPECT_NEAR(get("overcurrent1_uv"), real(vector, "mv") * 1000, 0.5);
        } else {
            ASSERT_TRUE(what.starts_with("watchdog"));
            write(0, 6, with(control, 31, 24, number(vector, "code")));
            EXPECT_EQ(get("chip0.watchdog_us"), real(vector, "ms") * 1000);
        }
    }
};

TEST_F(Jw3370Vectors, Hold) {
    build({10});
    for_each_vector("JW3370", [&](const json& vector, const std::string& what) {
        sim.reset();
        sim.set("cells=3.7V");
        start();
        if (vector.contains("valid")) {
            exchange(bytes_of(vector.at("byte")));
            EXPECT_EQ(violations(), "bad-parity");
        } else if (vector.contains("byte")) {
            check_command(bytes_of(vector.at("byte")).at(0), number(vector, "address"), what);
        } else if (vector.contains("bytes")) {
            unsigned address = 0;
            for (const std::uint8_t byte : bytes_of(vector.at("bytes"))) {
                check_command(byte, address++, what);
            }
        } else if (vector.contains("frame")) {
            check_frame(bytes_of(vector.at("frame")), what);
        } else if (vector.contains("response")) {
            check_response(vector, what);
        } else {
            check_formula(vector, what);
        }
        EXPECT_EQ(violations(), "");
    });
}

using SmallPackVectors = SmallPackBoard;

TEST_F(SmallPackVectors, Jw3902) {
    add_charger();
    for_each_vector("JW3902", [&](const json& vector, const std::string& what) {
        jw3902::Registers registers;
        if (vector.contains("bytes")) {
            EXPECT_EQ(read(0, 10), bytes_of(vector.at("bytes")));
        } else if (what.starts_with("REG00")) {
            EXPECT_EQ(reg(0), number(vector, "byte"));
            EXPECT_EQ(get("charger_voltage_uv"), real(vector, "cv_mv") * 1000);
            EXPECT_EQ(get("charger_input_limit_uv"), real(vector, "vindpm_mv") * 1000);
        } else if (what.starts_with("REG01")) {
            EXPECT_EQ(reg(1), number(vector, "byte"));
            EXPECT_EQ(registers.safety_time(), number(vector, "timer_h") * 1h);
            EXPECT_EQ(get("charger_current_ua"), real(vector, "ichg_ma") * 1000);
        } else if (what.starts_with("REG02")) {
            EXPECT_EQ(reg(2), number(vector, "byte"));
            EXPECT_EQ(registers.switching_khz(), number(vector, "fsw_khz"));
            EXPECT_EQ(get("charger_termination_ua"), real(vector, "iterm_ma") * 1000);
            EXPECT_EQ(get("charger_precharge_ua"), real(vector, "iprechg_ma") * 1000);
        } else if (what.starts_with("BATCV")) {
            for (unsigned code = 0; code < 8; ++code) {
                registers.bytes[0] = static_cast<std::uint8_t>(code << 5);
                EXPECT_DOUBLE_EQ(registers.charge_v() * 1000, vector.at("values").at(code).get<double>());
            }
        } else if (what.starts_with("ICHG")) {
            registers.bytes[1] = static_cast<std::uint8_t>(number(vector, "bits", 2));
            EXPECT_DOUBLE_EQ(registers.charge_a() * 1000, real(vector, "ma"));
        } else {
            EXPECT_NEAR(100 * jw3902::ntc_share(ntc_103at_ohms(real(vector, "celsius"))),
                        real(vector, "percent"), real(vector, "tolerance"));
        }
    });
}

TEST_F(SmallPackVectors, Jw3312) {
    add_protector("jw3312-aby");
    for_each_vector("JW3312", [&](const json& vector, const std::string&) {
        if (!vector.contains("nf")) {
            EXPECT_NEAR(100 * jw331x::jw3312_ts_share(ntc_103at_ohms(real(vector, "celsius"))),
                        real(vector, "percent"), real(vector, "tolerance"));
            return;
        }
        const Time delay = number(vector, "ms") * 1ms;
        sim.set(fmt::format("protector_doit={}nF", number(vector, "nf")));
        EXPECT_EQ(after("current=-15A", delay - 1us), "CD");
        EXPECT_EQ(after("", 1us), "--");
        sim.set("current=0");
        EXPECT_EQ(after("current=-25A", delay / 10 - 1us), "CD");
        EXPECT_EQ(after("", 1us), "--");
    });
}

TEST_F(SmallPackVectors, Jw3313) {
    for_each_vector("JW3313", [](const json& vector, const std::string&) {
        EXPECT_NEAR(1000 * jw331x::jw3313_ts_v(ntc_103at_ohms(real(vector, "celsius"))), real(vector, "mv"),
                    real(vector, "tolerance"));
    });
}

} // namespace
} // namespace bms::sim
