"""What each case of a fixed sample would do on each day of their infection.

A case's *age* in days is 0 on the day of their infection. Arrays are by that age, and then by case.
"""

import math

import numpy as np

from campustest._analysis.tracking.stays import release_ages
from campustest._base.arrays import Floats
from campustest._model.numerics import quasi_random
from campustest._model.numerics.cases import Cases, CasesByAge
from campustest._model.plan.programme import Programme
from campustest._model.plan.strata import Stratum
from campustest._model.scenario import Scenario, plan_of

_OLDEST = 60
# Cases are followed until they have less than this share of their transmission left,
_LEFT = 1e-3
# and a test is less likely than this to find them.
_UNDETECTABLE = 0.02


def ages_to_follow(scenario: Scenario, cases: Cases) -> int:
    """Return the days for which an infection can matter to transmission or to the counts."""
    ages = np.arange(_OLDEST)[:, None] + np.zeros(cases.points.shape[1])
    matters = cases.left_after(ages).mean(axis=1) > _LEFT
    for group in plan_of(scenario).groups:
        if group.screening:
            found = cases.screened(group.screening, ages).mean(axis=1)
            matters |= found > _UNDETECTABLE * found.max()
    return min(max(int(np.flatnonzero(matters).max(initial=0)) + 2, 14), _OLDEST)


class Courses:
    """One group's cases, with isolation on symptoms but before any screening."""

    def __init__(self, scenario: Scenario, group: Stratum, cases: Cases, ages: int) -> None:
        screening = group.screening
        self._scenario, self._group, self._cases = scenario, group, cases
        count = cases.points.shape[1]
        infected_at, tested_at, self.rank, willing, recovers = quasi_random.more(5, count)
        """A case is on campus while the share who are present exceeds their `rank`."""
        if cases.daily:
            # In steps of a day, the infected enter their first stage as the day ends.
            infected_at, tested_at = np.ones(count), np.zeros(count)
        self.turn = cases.points[quasi_random.TURN]
        """Their place on the rota, from 0 to 1."""
        self.recovery = cases.infectious_until()
        if isinstance(cases, CasesByAge):
            self.recovery = cases.generation_times(recovers)

        mornings = np.arange(ages + 1)[:, None] - infected_at
        evenings, at_test = mornings[1:], mornings[:-1] + tested_at
        self._programme = Programme.of(plan_of(scenario), group)
        self._own = cases.self_isolation(self._programme)
        self.sensitivity = np.zeros((ages, count))
        """The chance that a due test is taken and is positive."""
        if screening:
            can_be_found = (at_test >= 0) & (willing >= screening.refusers)
            self.sensitivity = can_be_found * cases.screened(screening, np.maximum(at_test, 0))
        self.at_large = 1 - self._own_by(at_test)
        """The chance of not having isolated on symptoms by the time of the day's test."""
        self.self_isolating = np.diff(self._own_by(evenings), axis=0, prepend=0)
        self.undetected = (1 - self._own_by(evenings)) * (evenings < self.recovery)
        """The chance of being at large and not yet recovered, as the day ends."""
        self.symptom_tests = np.zeros((ages, count))
        for taken, results in zip(self._own.tests_taken, self._own.ages[1:], strict=True):
            self.symptom_tests += taken * ((mornings[:-1] <= results) & (results < evenings))

        left = cases.left_after(np.maximum(mornings, 0))
        # Nobody infects on the day of their own infection, so that is put off to the next day.
        left[1] = left[0]
        spreading = min(int(np.count_nonzero(left.mean(axis=1) > _LEFT)) + 1, ages)
        left[spreading:] = 0
        self._left = left[: spreading + 1]
        self.transmits = np.zeros((ages, count))
        """The share of a mean case's whole transmission."""
        self.transmits[:spreading] = self._transmits_if_found(np.full(count, math.inf))
        results = np.maximum(at_test[:spreading], 0) + (screening.lag if screening else 0)
        self.transmits_once_found = np.array([self._transmits_if_found(x) for x in results])
        """The same, with a further first axis for the age at which a sample was positive."""

    def _own_by(self, ages: Floats) -> Floats:
        """Return the chance of having isolated on symptoms, or on the tests that they prompt."""
        ways = zip(self._own.ages, self._own.chances, strict=True)
        return sum((chance * (start < ages) for start, chance in ways), np.zeros(ages.shape))

    def _transmits_if_found(self, result: Floats) -> Floats:
        """Return each day's transmission, for a positive result at this age unless they are ill."""
        own = self._own
        kept = (1 - own.chances.sum(axis=0)) * self._transmits_if_admitted(result)
        for start, chance in zip(own.ages, own.chances, strict=True):
            kept += chance * self._transmits_if_admitted(np.minimum(start, result))
        return np.asarray(kept)

    def _transmits_if_admitted(self, admitted: Floats) -> Floats:
        scenario, cases = self._scenario, self._cases
        before, after = self._left[:-1], self._left[1:]
        admitted = np.minimum(admitted, 1e6)
        resumed: Floats | float = 0.0
        if self._programme.resumes:
            resumed = cases.left_after(release_ages(scenario, self._group, cases, admitted))
        during_stay = np.clip(cases.left_after(admitted), after, before)
        during_stay -= np.clip(resumed, after, before)
        return np.asarray(before - after - (1 - self._group.isolation.leak) * during_stay)
