// SPDX-License-Identifier: GPL-2.0-only
#pragma once

#include <bms/fets.hpp>
#include <bms/selftest.hpp>

#include <set>

namespace bms::selftest {

using Verdict = SelftestResult::Verdict;

/// Unwinds a step, whose destructors put the board back. It is no Error, so that no step swallows it.
struct Interrupted : std::exception {};

/// One run: the board, its fixture and the results so far.
class Bench {
public:
    Bench(const Pack& selected, const SelftestOptions& asked, const Store& stored);

    const Pack& pack;
    const SelftestOptions& options;
    const Store& store;
    const std::optional<Pack> charger;

    std::string step;
    std::vector<SelftestResult> results;
    /// What one step tells those after it.
    double zero_a = 0;
    bool draws_unasked = false; ///< a load that is not the fixture's, so perhaps this computer
    bool current_is_wrong = false;
    std::set<std::string> provoked_faults;

    void record(SelftestResult result);
    void pass(const std::string& subject, const std::string& message);
    void fail(const std::string& subject, const std::string& message, const std::string& remedy);
    void skip(const std::string& subject, const std::string& reason);
    void observe(const std::string& question, const std::string& answer);

    /// These throw Interrupted.
    void check_interrupt() const;
    void pause(double seconds) const;
    bool wait_for(const std::function<bool()>& condition, double seconds) const;
    /// The mean over a second, once the converters have caught up. Throws Error without a reading.
    std::vector<double> settled(const std::vector<Channel>& channels) const;
    double settled_current_a() const;

    bool is(std::string_view chip) const { return pack.chip().starts_with(chip); }
    bool conducts(Fet fet) const;
    /// No fault is active, and both FETs conduct where there are any.
    bool is_healthy() const;
    /// The same, and otherwise records that `subject` was left untried.
    bool require_health(const std::string& subject);
    double counter(const std::string& name) const;
    /// A line of `settings`, in volts, amperes, degrees or seconds.
    std::optional<double> effective(const std::string& name) const;
    /// The current that puts `volts` across the shunt.
    double amperes_at(double volts) const;
    double test_current_a() const;
};

/// Has the fixture move one quantity, and puts it back in the end.
class Moved {
public:
    Moved(Bench& bench, BenchQuantity quantity) : bench_(bench), quantity_(std::move(quantity)) {}
    Moved(const Moved&) = delete;
    Moved& operator=(const Moved&) = delete;
    ~Moved() { release(); }

    /// What is now applied, or nothing if the fixture cannot do it.
    std::optional<double> to(double value);
    void release();

private:
    Bench& bench_;
    BenchQuantity quantity_;
    bool moved_ = false;
};

BenchQuantity cell_quantity(int number);
BenchQuantity thermistor_quantity(int number);
BenchQuantity current_quantity();
BenchQuantity input_quantity();

/// To the millivolt, the milliampere or the tenth of a degree.
std::string rounded(double value, Unit unit);

inline constexpr const char* no_fixture = "this needs a fixture, or you at a terminal";

} // namespace bms::selftest
