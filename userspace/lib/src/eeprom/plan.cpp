// SPDX-License-Identifier: GPL-2.0-only
#include "eeprom/plan.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>

namespace bms::eeprom {
namespace {

/// Starts with the place that asked for the field, or for the other one of its rule.
std::string message_of(const Problem& problem, const Profile& profile) {
    const Assignment* cause = profile.find(*problem.field);
    if (cause == nullptr && problem.other != nullptr) {
        cause = profile.find(*problem.other);
    }
    if (cause == nullptr) {
        return fmt::format("{}, as the chip has it: {}", problem.field->key, problem.text);
    }
    return Assignment{problem.field, {}, cause->origin, {}}.message(problem.text);
}

bool is_refused(Concern concern, const std::set<Concern>& accepted, Provenance provenance) {
    if (concern == Concern::advice || provenance == Provenance::rollback) {
        return false;
    }
    if (consent_flag(concern).empty()) {
        return provenance == Provenance::request;
    }
    return !accepted.contains(concern) &&
           (concern != Concern::trip || provenance != Provenance::earlier_image);
}

/// A write answers only for what it changes. What the chip held already is advice, or of no interest if the
/// chip does not use it.
void spare_untouched(Problems& problems, const Plan& plan) {
    const auto changes = [&](const Field* field) {
        return field != nullptr && plan.before.image.code(*field) != plan.after.image.code(*field);
    };
    const auto changes_unused = [&](const Field* field) {
        return changes(field) && !is_in_use(*field, plan.after);
    };
    std::erase_if(problems, [&](const Problem& problem) {
        return is_dormant(problem, plan.after) && !changes_unused(problem.field) &&
               !changes_unused(problem.other);
    });
    const auto touches = [&](const Field* field) {
        return field != nullptr && (changes(field) || changes(switch_of(*field)));
    };
    for (Problem& problem : problems) {
        if (!touches(problem.field) && !touches(problem.other)) {
            problem.concern = Concern::advice;
        }
    }
}

Problems find_problems(const Plan& plan, const Readings& readings) {
    Problems problems = check_image(plan.after);
    if (is_chosen(plan.before)) {
        spare_untouched(problems, plan);
    }
    const auto is_out_of_range = [&](const Field* field) {
        return std::ranges::any_of(problems, [&](const Problem& problem) {
            return problem.field == field && problem.concern == Concern::range;
        });
    };
    for (const Change& change : plan.changes) {
        const auto problem = check_request(*change.field, change.requested, plan.after);
        if (problem && !is_out_of_range(change.field)) {
            problems.push_back(*problem);
        }
    }
    if (plan.bytes().any()) {
        std::ranges::copy(check_hazards(plan.before, plan.after, readings.cells_v.size()),
                          std::back_inserter(problems));
        std::ranges::copy(check_chemistry(plan.before, plan.after, readings.chemistry),
                          std::back_inserter(problems));
        std::ranges::copy(check_trips(plan.before, plan.after, readings), std::back_inserter(problems));
    }
    return problems;
}

} // namespace

std::string_view consent_flag(Concern concern) {
    switch (concern) {
    case Concern::trip:
        return "--allow-trip";
    case Concern::unchargeable:
        return "--allow-unchargeable";
    case Concern::protection_off:
        return "--allow-protection-off";
    case Concern::chemistry:
        return "--allow-other-chemistry";
    default:
        return {};
    }
}

Plan make_plan(const Contents& chip, const Profile& profile, const Readings& readings,
               const std::set<Concern>& accepted, Provenance provenance) {
    Plan plan{chip, apply(profile, chip)};
    for (const Field* field : fields()) {
        if (const Assignment* assignment = profile.find(*field)) {
            const Change change{field, decode(*field, chip), assignment->value, decode(*field, plan.after)};
            const Value unrounded = decode(*field, {plan.after.image, {}});
            const bool as_asked = change.requested == change.effective || change.requested == unrounded ||
                                  change.requested.form == Value::Form::code;
            if (!as_asked || chip.image.code(*field) != plan.after.image.code(*field)) {
                plan.changes.push_back(change);
            }
        }
    }

    Problems problems = find_problems(plan, readings);
    // No flag helps while the image itself is wrong, so none is offered.
    const auto is_final = [&](const Problem& problem) {
        return consent_flag(problem.concern).empty() && is_refused(problem.concern, accepted, provenance);
    };
    plan.breaks_datasheet = std::ranges::any_of(problems, is_final);
    if (plan.breaks_datasheet) {
        std::erase_if(problems, [&](const Problem& problem) { return !is_final(problem); });
    }
    for (const Problem& problem : problems) {
        const std::string message = message_of(problem, profile);
        const auto flag = consent_flag(problem.concern);
        if (!is_refused(problem.concern, accepted, provenance)) {
            plan.warnings.push_back(message);
        } else {
            plan.refusals.push_back(flag.empty() ? message
                                                 : fmt::format("{}. If you mean it, add {}.", message, flag));
        }
    }
    if (plan.bytes().any() && !all_known(readings.cells_v)) {
        plan.warnings.emplace_back(
            "cell voltages are unknown now, so the new limits were not checked against them");
    }
    return plan;
}

} // namespace bms::eeprom
