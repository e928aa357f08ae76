"""How long one group's people stay in isolation, and the tests that they take to leave it."""

from typing import NamedTuple

import numpy as np

from campustest._model.base.arrays import Floats
from campustest._model.disease.duration import as_duration
from campustest._model.numerics import assays, prevention, quasi_random
from campustest._model.numerics.cases import Cases, CasesByStage
from campustest._model.numerics.prevention import Tests
from campustest._model.numerics.strata import Stratum
from campustest._model.scenario import Scenario

# Exit tests later than this many days into a stay are left out.
_LAST_EXIT_TEST = 60


def release_ages(scenario: Scenario, group: Stratum, cases: Cases, admitted: Floats) -> Floats:
    """Return the age at which each case is released, if they are admitted at these ages."""
    isolation = group.isolation
    if isinstance(cases, CasesByStage) and isolation.days == "recovery":
        return np.maximum(cases.last_stage_ends(), admitted)
    stays = as_duration(isolation._true_stay)._inverse_cdf(cases.points[quasi_random.STAY])
    if isolation.exit and (test := assays.to_exit(scenario, group)):
        luck, all_positive = _luck(stays.size), np.ones(stays.size)
        for days in isolation.exit._days(min(stays.max(), _LAST_EXIT_TEST)):
            all_positive = all_positive * cases.sensitivity(test, admitted + days)
            stays = np.where(all_positive < luck, np.minimum(stays, days), stays)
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


class Stays:
    """A group's stays."""

    def __init__(self, scenario: Scenario, group: Stratum, cases: Cases) -> None:
        scenario, exit_test = scenario._seen_by(group), group.isolation.exit
        lag = group.screening.lag if group.screening else 0.0
        exit_days = exit_test._days(_LAST_EXIT_TEST) if exit_test else np.zeros(0)
        true = _true_stays(scenario, group, cases)
        false = _false_stays(scenario, group, cases, exit_days)
        self.by_flow = {
            "true_positives": _by_day(true, lag, exit_days, scenario.days),
            "false_positives": _by_day(false, lag, exit_days, scenario.days),
            "self_isolations": _by_day(true, 0, exit_days, scenario.days),
        }
        """By the name of the flow that is admitted."""


def _by_day(lengths: Lengths, lag: float, exit_days: Floats, most_days: int) -> Stay:
    weights = lengths.weights / lengths.weights.sum()
    days = min(int(lag + lengths.days.max()) + 2, most_days + 1)
    # Samples are given evenly over a day, so a stay's start and end are each spread over one.
    ends = np.minimum(lag + lengths.days, days)
    released = np.bincount(ends.astype(np.int64), weights * (1 - ends % 1), days + 2)
    released += np.bincount(ends.astype(np.int64) + 1, weights * (ends % 1), days + 2)
    admitted = np.clip(np.arange(days) + 1 - lag, 0, 1)
    exit_tests = np.zeros(days)
    for day in exit_days[exit_days + lag < days - 0.5]:
        due = (lengths.days >= day - 1e-9) & (lengths.longest > day + 1e-9)
        exit_tests[int(day + lag + 0.5)] += weights @ due
    return Stay(np.maximum(admitted - released.cumsum()[:days], 0).round(12), exit_tests)


def _false_stays(scenario: Scenario, group: Stratum, cases: Cases, exit_days: Floats) -> Lengths:
    stay = as_duration(group.isolation._false_stay(group.screening))
    longest = stay._inverse_cdf(cases.points[quasi_random.STAY])
    all_positive = assays.exit_false_rate(scenario, group) ** np.arange(1, exit_days.size + 1)
    positives = (all_positive[:, None] >= _luck(longest.size)).sum(axis=0)
    days = np.minimum(longest, np.r_[exit_days, np.inf][positives])
    return Lengths(days, longest, np.ones(days.size))


def _true_stays(scenario: Scenario, group: Stratum, cases: Cases) -> Lengths:
    """Return the stays of cases, at the ages at which the usual programme finds them."""
    isolation = group.isolation
    longest = as_duration(isolation._true_stay)._inverse_cdf(cases.points[quasi_random.STAY])
    if not (isolation.exit or isolation.days == "recovery"):
        return Lengths(longest, longest, np.ones(longest.size))
    # Cases who are found once it is all over stand in, if the programme finds no others.
    ways = [(cases.infectious_until(), np.full(longest.size, 1e-9))]
    ways += prevention.admissions(scenario, Tests.of(scenario, group, group.screening), cases)
    days = np.concatenate([release_ages(scenario, group, cases, ages) - ages for ages, _ in ways])
    return Lengths(days, np.resize(longest, days.size), np.concatenate([x for _, x in ways]))


def _luck(size: int) -> Floats:
    """Return draws for exit tests. A run of them is positive while its chance exceeds the draw."""
    return np.asarray(quasi_random.more(6, size)[-1])
