"""Checking a scenario against its counts, and putting both on one calendar."""

import datetime
from typing import NamedTuple, Self

import numpy as np

from campustest._analysis.dashboards import term
from campustest._analysis.tracking.outline import Outline
from campustest._analysis.tracking.reports import Reports
from campustest._analysis.tracking.what_if import after_the_past
from campustest._base import checks
from campustest._errors import InputError
from campustest._jobs.runner import fresh_seed
from campustest._model.counts import Counts
from campustest._model.scenario import Scenario, plan_of, scenario_check

LONGEST = 2000
"""The most days that can be tracked, or forecast."""


class Setup(NamedTuple):
    """What a filter needs."""

    scenario: Scenario
    """With a `start`."""
    counts: Counts
    plan: Outline
    reports: Reports
    seed: int

    @classmethod
    def of(
        cls, scenario: Scenario, counts: Counts, seed: int | None, incomplete_days: int = 0
    ) -> Self:
        """Check the arguments of `track`."""
        scenario_check("scenario", scenario)
        checks.instance(Counts, "ct.read_counts(path_or_data_frame)")("counts", counts)
        seed = fresh_seed() if seed is None else checks.seed("seed", seed)
        if scenario.start is None:
            scenario = scenario.replace({"start": counts.start})
        start = plan_of(scenario).calendar.start
        assert start is not None
        if counts.start < start:
            problem = f"must not start before the scenario does, on {start}; got {counts.start}"
            raise InputError("counts", f'{problem} (use counts.between("{start}"))')
        if counts.start > (last := start + datetime.timedelta(scenario.days - 1)):
            problem = f"must start within the term, from {start} to {last}; got {counts.start}"
            raise InputError("counts", f"{problem} (check the scenario's start)")
        if (days := (counts.end - start).days + 1) > LONGEST:
            problem = f"must end within {LONGEST:,} days of the start, {start}; got {counts.end}"
            raise InputError("counts", problem)
        checks.whole(0, int(counts.days[1:].sum()))("incomplete_days", incomplete_days)
        plan = Outline(scenario, days)
        reports = Reports(plan, start, counts, incomplete_days)
        _require_usable(plan, reports)
        return cls(scenario, counts, plan, reports, seed)

    def plan_ahead(self, days: int, changed: Scenario | None) -> Outline:
        """Return the plan, or a changed one, for at least some days after the counts."""
        today, plan = self.reports.days, self.plan
        if today + days > plan.scenario.days:
            plan = Outline(self.scenario, today + days, plan)
        if changed is None:
            return plan
        if scenario_check("scenario", changed).start is None:
            changed = changed.replace({"start": self.scenario.start})
        _require_comparable(changed, self.scenario)
        ahead = Outline(after_the_past(changed, self.scenario, today), today + days, self.plan)
        ahead.take_over(plan, today)
        return ahead

    def date_of(self, day: int) -> datetime.date:
        """Return the date of a day, counted from 0."""
        return self.counts.start + datetime.timedelta(day - self.reports.first_day)


def _require_comparable(changed: Scenario, tracked: Scenario) -> None:
    if changed.start != tracked.start:
        allowed = f"that of the plan that was tracked, {tracked.start}"
        raise checks.refuse("scenario.start", allowed, changed.start)
    sizes = [[(group.name, group.size) for group in plan_of(x).groups] for x in (changed, tracked)]
    if sizes[0] != sizes[1]:
        allowed = "the people who were tracked; ct.Change(present=) sends some of them away"
        raise checks.refuse("scenario.population", allowed, changed.population)
    if changed.disease != tracked.disease:
        allowed = "the one that was tracked; ct.Change(transmission=) alters its spread"
        raise checks.refuse("scenario.disease", allowed, changed.disease)


def _require_usable(plan: Outline, reports: Reports) -> None:
    scenario = plan.scenario
    if not any(reports.ending_on):
        raise InputError("counts", "must have the positives of at least one day; all are missing")
    if not scenario.disease.r0:
        raise checks.refuse("disease.r0", "above 0, as a multiple of it is estimated", 0)
    if not (term.usual_tests(scenario).any() or any(x.self_isolating.any() for x in plan.courses)):
        problem = "must describe the tests that were done, unless cases are found by their symptoms"
        raise InputError("screening", f"{problem}; in this scenario nobody could be found")
    known = reports.tests[~np.isnan(reports.tests).any(axis=1)].sum(axis=1)
    if known.size and known.mean() > 2 * plan_of(scenario).size:
        allowed = f"large enough for {known.mean():,.0f} tests a day"
        raise checks.refuse("population", allowed, plan_of(scenario).size)
