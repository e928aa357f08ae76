"""How long one group's people stay in isolation, and the tests that they take to leave it."""

from typing import NamedTuple

import numpy as np

from campustest._base.arrays import Floats
from campustest._engines.shared import excused
from campustest._model.disease.duration import as_duration
from campustest._model.numerics import prevention, quasi_random
from campustest._model.numerics.cases import Cases, CasesByStage
from campustest._model.plan import assays
from campustest._model.plan.programme import Programme
from campustest._model.plan.strata import Stratum
from campustest._model.scenario import Scenario, plan_of

# Exit tests later than this many days into a stay are left out.
_LAST_EXIT_TEST = 60


def release_ages(scenario: Scenario, group: Stratum, cases: Cases, admitted: Floats) -> Floats:
    """Return the age at which each case is released, if they are admitted at these ages."""
    isolation = group.isolation
    if isinstance(cases, CasesByStage) and isolation.days == "recovery":
        return np.maximum(cases.last_stage_ends(), admitted)
    stays = as_duration(isolation._true_stay)._inverse_cdf(cases.points[quasi_random.STAY])
    if isolation.exit and (test := assays.to_exit(plan_of(scenario), group)):
        draws, all_positive = _exit_draws(stays.size), np.ones(stays.size)
        for days in assays.exit_days(isolation.exit, test, min(stays.max(), _LAST_EXIT_TEST)):
            all_positive = all_positive * cases.positive(test, admitted + days)
            stays = np.where(all_positive < draws, np.minimum(stays, days + test.lag), stays)
    return np.asarray(admitted + stays)


class Stay(NamedTuple):
    """One kind of stay, by days since the sample or the symptoms that lead to it."""

    isolated: Floats
    """The chance of being in isolation as each day ends."""
    exit_tests: Floats


class Lengths(NamedTuple):
    """A weighted sample of stays."""

    days: Floats
    longest: Floats
    """What each would be with no exit test."""
    weights: Floats


class Exits(NamedTuple):
    """A stay's exit tests."""

    days: Floats
    lag: float
    false_rate: float


class Stays:
    """A group's stays."""

    def __init__(self, scenario: Scenario, group: Stratum, cases: Cases) -> None:
        test = assays.to_exit(plan_of(scenario), group)
        lag = group.screening.lag if group.screening else 0.0
        exit_days = assays.exit_days(group.isolation.exit, test, _LAST_EXIT_TEST)
        exits = Exits(exit_days, test.lag, test.false_rate) if test else Exits(exit_days, 0, 0)
        true = _true_stays(scenario, group, cases)
        false = _false_stays(group, cases, exits)
        self.by_flow = {
            "true_positives": _by_day(true, lag, exits, scenario.days),
            "false_positives": _by_day(false, lag, exits, scenario.days),
            "self_isolations": _by_day(true, 0, exits, scenario.days),
        }
        """By the name of the flow that is admitted."""
        days = np.arange(scenario.days + 1.0)
        immune = excused.still_immune(programme := Programme.of(plan_of(scenario), group), days)
        self.excused = {}
        """For the flows of cases: the chance of being at large and excused as each day ends."""
        for flow, wait in (("true_positives", lag), ("self_isolations", 0)):
            known = np.clip(days + 1 - wait, 0, 1)
            exempt = known - np.clip(days + 1 - wait - programme.exempt_days, 0, 1)
            in_bed = self.by_flow[flow].isolated
            self.excused[flow] = (
                np.maximum(exempt - np.pad(in_bed, (0, days.size - in_bed.size)), 0) * immune
            )


def _by_day(lengths: Lengths, lag: float, exits: Exits, most_days: int) -> Stay:
    weights = lengths.weights / lengths.weights.sum()
    days = min(int(lag + lengths.days.max()) + 2, most_days + 1)
    # Samples are given evenly over a day, so a stay's start and end are each spread over one.
    ends = np.minimum(lag + lengths.days, days)
    released = np.bincount(ends.astype(np.int64), weights * (1 - ends % 1), days + 2)
    released += np.bincount(ends.astype(np.int64) + 1, weights * (ends % 1), days + 2)
    admitted = np.clip(np.arange(days) + 1 - lag, 0, 1)
    exit_tests = np.zeros(days)
    for day in exits.days[exits.days + lag < days - 0.5]:
        read = day + exits.lag
        due = (lengths.days >= read - 1e-9) & (lengths.longest > read + 1e-9)
        exit_tests[int(day + lag + 0.5)] += weights @ due
    return Stay(np.maximum(admitted - released.cumsum()[:days], 0).round(12), exit_tests)


def _false_stays(group: Stratum, cases: Cases, exits: Exits) -> Lengths:
    stay = as_duration(group.isolation._false_stay(group.screening))
    longest = stay._inverse_cdf(cases.points[quasi_random.STAY])
    all_positive = exits.false_rate ** np.arange(1, exits.days.size + 1)
    positives = (all_positive[:, None] >= _exit_draws(longest.size)).sum(axis=0)
    days = np.minimum(longest, np.r_[exits.days + exits.lag, np.inf][positives])
    return Lengths(days, longest, np.ones(days.size))


def _true_stays(scenario: Scenario, group: Stratum, cases: Cases) -> Lengths:
    """Return the stays of cases, at the ages at which the usual programme finds them."""
    isolation = group.isolation
    longest = as_duration(isolation._true_stay)._inverse_cdf(cases.points[quasi_random.STAY])
    if not (isolation.exit or isolation.days == "recovery"):
        return Lengths(longest, longest, np.ones(longest.size))
    # Cases who are found once it is all over stand in, if the programme finds no others.
    ways = [(cases.infectious_until(), np.full(longest.size, 1e-9))]
    ways += prevention.admissions(Programme.of(plan_of(scenario), group), cases)
    days = np.concatenate([release_ages(scenario, group, cases, ages) - ages for ages, _ in ways])
    return Lengths(days, np.resize(longest, days.size), np.concatenate([x for _, x in ways]))


def _exit_draws(size: int) -> Floats:
    """Return draws for exit tests. A run of them is positive while its chance exceeds the draw."""
    return np.asarray(quasi_random.more(6, size)[-1])
