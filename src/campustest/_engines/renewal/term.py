"""Solving a term on one grid of time: the profiles, then the equation, then the accounts."""

from typing import NamedTuple

import numpy as np

from campustest._base.arrays import Floats, Integers
from campustest._engines.renewal import accounts, equation, immunity, limits
from campustest._engines.renewal.profiles import Course, Pooled, profiler_of
from campustest._engines.renewal.strata import Strata
from campustest._engines.shared.mixing import pulses_of
from campustest._engines.shared.series import Day
from campustest._model.plan import timeline
from campustest._model.plan.plan import Plan
from campustest._model.plan.programme import Programme

DAY: tuple[str, ...] = Day.dtype.names or ()
SERIES = (*DAY, "reinfections", "away", "infections_away", "doses")
"""Those of a solution. The last four are only for a scenario with dated events."""
_OF_EVERYONE = ("susceptible", "incidence", "cumulative_infections", "undetected")
_ON_CAMPUS = np.array([name not in _OF_EVERYONE for name in DAY])


class Assumed(NamedTuple):
    """What a solution takes as given, though it depends on the outbreak."""

    triggered: Integers | None
    """By day from 0, if there is a trigger."""
    pooled: list[Pooled | None]
    """By stratum."""
    beds: Floats | None
    """By stratum and step, if contacts are shared among those outside them."""


class Solution(NamedTuple):
    """A term for each of some R0s."""

    days: Floats
    """By R0, group, day and series."""
    flows: list[Floats]
    """By stratum,"""
    courses: list[Course]
    work: limits.Work


class Term:
    """A scenario, ready to be solved on any grid and with any R0 in place of its own."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.strata = plan, Strata(plan)
        self.profilers = [profiler_of(Programme.of(plan, x)) for x in self.strata.each]
        self._testing = [timeline.testing(plan, stratum) for stratum in self.strata.each]
        self._pulses = pulses_of(plan)
        self._by_days = self._pulses.any() or plan.reinfects or plan.immunity_moves

    def solve(self, r0s: Floats, per_day: int, assumed: Assumed) -> Solution:
        """Solve it once."""
        plan, strata = self.plan, self.strata
        today = 0 if assumed.triggered is None else (assumed.triggered, np.arange(plan.days))
        courses = [
            profiler.course(per_day, testing.rates[today], testing.random[today], pooled)
            for profiler, testing, pooled in zip(
                self.profilers, self._testing, assumed.pooled, strict=True
            )
        ]
        work = limits.Work(0, 10.0 * plan.days * per_day * len(courses) ** 2)
        for course in courses:
            work = work.plus(course.work)
        limits.require(work, per_day)

        community = strata.community(courses, per_day, strata.multiples[today], assumed.beds)
        outbreaks, reinfections = strata.outbreaks(r0s, courses), None
        if self._by_days:
            reinfections = immunity.solve(plan, strata, courses, community, outbreaks, self._pulses)
        else:
            equation.integrate(community, outbreaks, 0, plan.days * per_day)

        days, flows = Day.zeros(len(courses), r0s.size, plan.days + 1), []
        false = np.add.reduce(outbreaks.flagged, 2)
        for s, (stratum, course) in enumerate(zip(strata.each, courses, strict=True)):
            people = accounts.People(
                float(stratum.size), float(stratum.infected), strata.escapes[s]
            )
            flows.append(accounts.count(course, people, outbreaks.steps[s], false[:, s], days[s]))
        solved = np.ndarray((*days.shape, len(DAY)), buffer=days)
        if strata.events:
            solved = self._with_events(solved, reinfections)
        if len(courses) > len(plan.groups):
            solved = np.add.reduceat(solved, np.unique(strata.groups, return_index=True)[1])
        return Solution(solved.swapaxes(0, 1), flows, courses, work)

    def largest_resolved(self, per_day: int) -> float:
        """Return the R0 below which a grid shows the generation time, and growth within one step.

        Two grids that do not may agree with each other and both be wrong.
        """
        plan, shares = self.plan, self.profilers[0].grid(per_day).shares
        if shares.item(shares.argmax()) > 0.6 and not plan.disease.generation_time._discrete:
            return 0.0
        most = self.strata.multiples[0].max() if plan.changes else 1
        if plan.given_groups:
            most *= max(self.strata.contacts.diagonal().max(), 1)
        return 1 / max(float(shares.item(0) * most), 1e-300)

    def is_aligned(self, per_day: int) -> bool:
        """Say whether every set time falls on a grid, so that the error is regular."""
        for stratum, profiler in zip(self.strata.each, self.profilers, strict=True):
            if not profiler.grid(per_day).aligned or timeline.varies(self.plan, stratum, False):
                return False
            rounds = stratum.screening and stratum.screening.schedule._rounds()
            if rounds and not rounds.random and round(rounds.length * per_day, 9) % 1:
                return False
        return self.strata.events is None

    def _with_events(self, solved: Floats, reinfections: Floats | None) -> Floats:
        """Leave out what happens away from the campus, and add the series of dated events."""
        assert self.strata.events
        diary, sizes = self.strata.events.diary, np.array([[x.size] for x in self.strata.each])
        absent = np.c_[diary["absent"][:, :1], diary["absent"]]
        more = np.zeros((len(SERIES) - len(DAY), solved.shape[1], *absent.shape))
        more[0] = 0 if reinfections is None else reinfections
        more[1] = absent * sizes
        more[2] = absent * solved[..., DAY.index("incidence")].swapaxes(0, 1)
        more[3, ..., 1:] = diary["doses"] * sizes
        seen = ~(absent[:, None, :, None] & _ON_CAMPUS)
        return np.concatenate([solved * seen, more.transpose(2, 1, 3, 0)], axis=3)
