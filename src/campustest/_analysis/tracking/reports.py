"""Counts, placed on the days and among the groups of a plan."""

import datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from campustest._analysis.dashboards import term
from campustest._analysis.tracking.outline import Outline
from campustest._analysis.tracking.programme import shared_out
from campustest._base.arrays import Floats
from campustest._base.named import as_name, identity
from campustest._model.counts import Counts
from campustest._model.scenario import plan_of

# Unknown tests are taken to be the plan's, at the turnout of so many earlier days.
_TURNOUT_DAYS = 14


class Report(NamedTuple):
    """The positives of some groups, over some days."""

    groups: slice
    days: slice
    positives: int


class Reports:
    """Counts for a plan that starts on a date. Nothing about a day depends on a later period."""

    def __init__(
        self, plan: Outline, start: datetime.date, counts: Counts, incomplete_days: int
    ) -> None:
        self._plan, self.first_day = plan, (counts.start - start).days
        self.days = self.first_day + int(counts.days.sum())
        self._complete_days = self.days - self.first_day - incomplete_days
        self.of_screening = counts._has_tests and bool(term.usual_tests(plan.scenario).any())
        """Whether the positives are those of screening, rather than all the cases who are found."""
        own = matching_groups(plan, counts)
        self.by_group = own is not None
        parts = [(slice(None), counts)]
        if own is not None:
            parts = [(slice(g, g + 1), part) for g, part in enumerate(own)]

        self.ending_on: list[list[Report]] = [[] for _ in range(self.days)]
        self.tests = np.full((self.days, plan.sizes.size), np.nan)
        """Each group's tests by day, or NaN if they are not known."""
        for groups, part in parts:
            ends = self.first_day + np.cumsum(part.days)
            for period in np.flatnonzero(~self.lacking(part)):
                days = slice(int(ends[period] - part.days[period]), int(ends[period]))
                report = Report(groups, days, int(part.positives[period]))
                self.ending_on[days.stop - 1].append(report)
            if self.of_screening:
                self._enter_tests(groups, part)

    def lacking(self, counts: Counts) -> NDArray[np.bool_]:
        """Say which periods lack a count that is needed, or have results still to come."""
        missing = counts.missing if self.of_screening else np.ma.getmaskarray(counts.positives)
        return np.asarray(missing | (np.cumsum(counts.days) > self._complete_days))

    def tests_on(self, day: int) -> Floats | None:
        """Return each group's tests on a day, or None if the plan's must do."""
        known = self.tests[day]
        if np.isnan(self.tests[: day + 1][-_TURNOUT_DAYS:]).all():
            return None
        if not np.isnan(known).any():
            return np.asarray(known)
        likely = self._plan.tests[0, day] * self.turnout(day)
        return np.asarray(np.where(np.isnan(known), likely, known))

    def total_tests(self, day: int) -> float:
        """Return everyone's tests on a day, as well as they are known."""
        tests = self.tests_on(day)
        return float((self._plan.tests[0, day] if tests is None else tests).sum())

    def turnout(self, day: int) -> float:
        """Return the tests that were done for each that was planned, shortly before a day."""
        recent = slice(max(day - _TURNOUT_DAYS, 0), day)
        done = self.tests[recent]
        planned = self._plan.tests[0, recent][~np.isnan(done)].sum()
        return float(np.nansum(done) / planned) if planned else 1.0

    def _enter_tests(self, groups: slice, counts: Counts) -> None:
        planned = self._plan.tests[0, self.first_day :, groups].sum(axis=1)
        daily = term.spread_over_days(counts, planned)
        if self.by_group:
            self.tests[self.first_day :, groups] = daily[:, None]
        else:
            for day, tests in enumerate(daily, start=self.first_day):
                self.tests[day] = shared_out(self._plan, day, tests)


def matching_groups(plan: Outline, counts: Counts) -> list[Counts] | None:
    """Return the counts of each of a plan's groups, if the two have the same groups."""
    names = [identity(group.name) for group in plan_of(plan.scenario).groups]
    given = {identity(as_name(name)): part for name, part in counts.groups.items()}
    if len(set(names)) < len(names) or given.keys() != set(names):
        return None
    return [given[name] for name in names]
