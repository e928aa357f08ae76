"""The particle filter: move every particle on by a day, and keep those that explain its report.

This is the bootstrap filter of Gordon, Salmond and Smith (1993).
"""

import collections
from typing import NamedTuple

import numpy as np

from campustest._analysis.tracking import noise
from campustest._analysis.tracking.campus import Campus, TrackedDay
from campustest._analysis.tracking.ledger import Flows
from campustest._analysis.tracking.outline import Outline
from campustest._analysis.tracking.particles import systematic
from campustest._analysis.tracking.reports import Report, Reports
from campustest._base.arrays import Floats, Integers

PARTICLES = 6000


class Step(NamedTuple):
    """One day of the filter."""

    day: TrackedDay
    parents: Integers
    """For each particle that is kept, its place in that `day`."""


class Comparison(NamedTuple):
    """A report beside what was expected just before it came."""

    report: Report
    expected: float
    surprising: bool


class Filter:
    """The posterior after each day, given the reports up to that day."""

    def __init__(self, plan: Outline, reports: Reports, seed: int) -> None:
        self._rng, self._reports = np.random.default_rng([seed, 0]), reports
        self.campus = Campus(plan, PARTICLES, self._rng)
        self.comparisons: list[Comparison] = []
        # What each particle expects of the period so far, by group.
        self._expected = np.zeros((plan.sizes.size, PARTICLES))
        self._opening = collections.defaultdict(list)
        for report in (report for day in reports.ending_on for report in day):
            self._opening[report.days.start].append(report.groups)

    def advance(self) -> Step:
        """Take in the next day."""
        campus, today = self.campus, self.campus.day
        day = campus.advance(self._reports.tests_on(today), self._rng)
        for groups in self._opening[today]:
            self._expected[groups] = 0
        self._expected += sum(counted(day.flows, self._reports.of_screening))

        reports = [x for x in self._reports.ending_on[today] if self._says_something(x)]
        parents = np.arange(PARTICLES)
        if reports:
            log_weights = sum(map(self._log_likelihood, reports), np.zeros(PARTICLES))
            parents = systematic(np.exp(log_weights - log_weights.max()), PARTICLES, self._rng)
            campus.particles = campus.particles.take(parents)
            self._expected = self._expected.take(parents, axis=-1)
        for report in self._reports.ending_on[today]:
            self._correct_ledger(report)
        campus.watch.review(Flows(*(x[:, today, None] for x in campus.ledger.flows)))
        return Step(day, parents)

    def _says_something(self, report: Report) -> bool:
        """Say whether a report has tests or positives. Dashboards give two zeros for no report."""
        tests = self._reports.tests[report.days, report.groups]
        return bool(report.positives or not self._reports.of_screening or tests.any())

    def _log_likelihood(self, report: Report) -> Floats:
        means, days = self._expected[report.groups].sum(axis=0), report.days
        uneven, pattern = self.campus.particles.drift.uneven, self.campus.weekly_pattern
        # Where there are tests, they show the pattern.
        if days.stop - days.start == 1 and not self._reports.of_screening:
            factor = pattern.factor(days.start)
            pattern.learn(days.start, report.positives, float(np.median(means[::8])))
            means = factor * means
        found = noise.log_likelihood(report.positives, means, uneven, days.stop - days.start)
        self.comparisons.append(
            Comparison(report, float(means.mean()), noise.is_surprising(report.positives, means))
        )
        return found

    def _correct_ledger(self, report: Report) -> None:
        """Make the ledger's admissions add up to those that were reported."""
        flows = counted(self.campus.ledger.flows, self._reports.of_screening)
        parts = [values[report.groups, report.days] for values in flows]
        parts[0] += 1e-9
        factor = report.positives / sum(part.sum() for part in parts)
        for part in parts:
            part *= factor


def counted(flows: Flows, of_screening: bool) -> list[Floats]:
    """Return the flows that a dashboard's positives are made of."""
    screened = [flows.true_positives, flows.false_positives]
    return screened if of_screening else [*screened, flows.self_isolations]
