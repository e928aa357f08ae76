"""Solving a scenario for one R0 or many, and choosing the step."""

import math
import warnings
from collections.abc import Iterator

import numpy as np

from campustest._engines.renewal import accuracy, kernel, limits
from campustest._engines.renewal.curves import Curves
from campustest._engines.renewal.inputs import Grid
from campustest._engines.renewal.profiles import TermProfiles
from campustest._engines.renewal.state import Profiles
from campustest._engines.renewal.symptoms import Onset
from campustest._engines.runtime.records import Records
from campustest._engines.shared.mixing import mixing_of, pulses_of
from campustest._engines.shared.series import NAMES, YEAR_NAMES, Day, YearDay, year_series
from campustest._engines.shared.trigger import rule_of
from campustest._engines.shared.year import year_of
from campustest._errors import AccuracyWarning
from campustest._model.base.arrays import Floats
from campustest._model.community.population import Population
from campustest._model.numerics import attendance
from campustest._model.scenario import Scenario

# More outbreaks at once than this would crowd each other out of the processor's cache.
_TOGETHER = 25
_MOST_REVISIONS = 20
_SELF_ISOLATIONS, _TRIGGERED = NAMES.index("self_isolations"), NAMES.index("triggered")

Solutions = Iterator[tuple[int, list[int], Floats]]
"""Steps a day, the positions of the R0s solved with them, and those solutions."""


class Solver:
    """A scenario, ready to be solved with any R0 in place of its own."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._strata = [part for group in scenario._groups for part in group.split(False)]
        if scenario.changes:
            self._strata = [band for x in self._strata for band in attendance.bands(scenario, x)]
        self._year = year_of(scenario, self._strata)
        self._mixing, self._pulses = mixing_of(scenario), pulses_of(scenario)
        self._rule = rule_of(scenario)
        self._onset: Onset = True if scenario._any_isolation("on_symptoms") else None

    def solve(self, r0s: Floats, per_day: int | None) -> Solutions:
        """Solve for each R0, with the step chosen for it alone unless it is given."""
        which = list(range(r0s.size))
        curves = Curves(self._scenario, self._strata, per_day or 2)
        if per_day is not None:
            yield per_day, which, self._on(self._grid(curves, per_day), r0s)
            return
        grid, tolerance = self._grid(curves, 1), accuracy.tolerance(self._scenario)
        coarse, last_gaps = self._on(grid, r0s), [0.0] * r0s.size
        while True:
            aligned, per_day = grid.aligned, curves.per_day
            grid = self._grid(curves, per_day)
            fine, largest_r0 = self._on(grid, r0s), self._largest_resolved(grid)
            gaps = accuracy.gaps(coarse, fine, tolerance)
            errors = accuracy.errors(gaps, last_gaps, aligned)
            done = [
                error <= 1 and r0 < largest_r0
                for error, r0 in zip(errors, r0s.tolist(), strict=True)
            ]
            if all(done) or not limits.worth_trying(self._scenario, 2 * per_day):
                _warn_of(max(errors, default=0), tolerance.on_a_day, per_day)
                yield per_day, which, fine
                return
            if any(done):
                yield per_day, np.compress(done, which).tolist(), fine[done]
                left = ~np.array(done)
                which, gaps = np.compress(left, which).tolist(), np.compress(left, gaps).tolist()
                r0s, fine = r0s[left], fine[left]
            coarse, last_gaps = fine, gaps
            curves = Curves(self._scenario, self._strata, 2 * per_day)

    def series(self, solved: Floats) -> dict[str, Floats]:
        """Name the series in a solution. Any leading axis is kept."""
        scenario = self._scenario
        by_group = solved if solved.ndim == 3 else np.moveaxis(solved, 0, 2)
        used = self._onset, scenario._any_isolation("exit"), scenario.symptom_testing
        rows = {name: row for row, name in enumerate(NAMES[:_SELF_ISOLATIONS])}
        rows |= {NAMES[row]: row for row, part in enumerate(used, start=_SELF_ISOLATIONS) if part}
        if self._year:
            added = year_series(scenario).items()
            rows |= {k: _TRIGGERED + 1 + i for k, i in added if k != "cumulative_deaths"}
        grouped = isinstance(scenario.population, Population)
        whole = by_group.sum(axis=0) if grouped else by_group[0]
        found = {name: whole[row] for name, row in rows.items()}
        if scenario.trigger:
            found["triggered"] = by_group[0, _TRIGGERED]
        for group in scenario._groups if grouped else ():
            found |= {f"{group.name}.{k}": by_group[group.group, row] for k, row in rows.items()}
        return found

    def _grid(self, curves: Curves, per_day: int) -> Grid:
        return Grid(self._scenario, self._strata, self._pulses, curves, per_day, self._year)

    def _on(self, grid: Grid, r0s: Floats) -> Floats:
        """Return the solutions on a grid, by R0, group, series and day."""
        scenario = self._scenario
        out = Day.zeros(r0s.size, len(scenario._groups), scenario.days + 1)
        more = YearDay.zeros(*out.shape) if self._year else out
        together = _TOGETHER if grid.shares_courses else 1
        for first in range(0, r0s.size, together):
            some = slice(first, first + together)
            if grid.term:
                self._until_settled(grid, grid.term, r0s[some], out[some], more[some])
            else:
                self._run(grid, r0s[some], out[some], more[some], None)
        solved = np.ndarray((*out.shape, _TRIGGERED + 1), buffer=out)
        if self._year:
            solved = np.concatenate(
                [solved, np.ndarray((*out.shape, len(YEAR_NAMES)), buffer=more)], 3
            )
        return solved.swapaxes(2, 3).copy()

    def _until_settled(
        self, grid: Grid, term: TermProfiles, r0s: Floats, out: Records, more: Records
    ) -> None:
        """Solve again until the trigger and the pools do what the profiles assumed.

        Both act only on what comes later, so each solution is right for longer than the last.
        """
        term.start()
        for _ in range(self._scenario.days + _MOST_REVISIONS):
            out[:] = more[:] = 0
            self._run(grid, r0s, out, more, term.profiles)
            if not term.revised(out["triggered"][0, 0, 1:].astype(np.int64)):
                return

    def _run(
        self, grid: Grid, r0s: Floats, out: Records, more: Records, profiles: Profiles | None
    ) -> None:
        """Fill in each `Day` of `out` and, if there is a year, each `YearDay` of `more`."""
        fixed, (courses, people) = (
            (grid.per_day, grid.programme, self._mixing),
            grid.state(r0s.size),
        )
        onset = None if profiles else self._onset
        rule, yearly = self._rule, grid.immunity(people, more)
        kernel.solve(r0s, *fixed, courses, people, rule, out, grid.pools, onset, profiles, yearly)

    def _largest_resolved(self, grid: Grid) -> float:
        """Return the R0 below which a grid shows the generation time, and growth within one step.

        Two grids that do not may agree with each other and both be wrong.
        """
        smooth = not self._scenario.disease.generation_time._discrete
        if smooth and grid.shares.item(grid.shares.argmax()) > 0.6:
            return 0.0
        most = self._mixing.multiples[0].max() if self._scenario.changes else 1
        if self._scenario._given_groups:
            most *= max(self._mixing.contacts.diagonal().max(), 1)
        within_step = grid.shares.item(0) * most
        return 1 / within_step if within_step > 1e-300 else math.inf


def _warn_of(multiple: float, tolerance: float, per_day: int) -> None:
    if multiple > 1:
        warnings.warn(
            f"the error may be {multiple * tolerance:.2%}, not {tolerance:.1%}, at a step of "
            f"{1 / per_day:g} days; ct.Renewal(step=...) accepts this step without a warning, "
            "or a shorter one",
            AccuracyWarning,
            stacklevel=5,
        )
