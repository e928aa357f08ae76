"""Solving a scenario for one R0 or many, and choosing the step."""

import math
import warnings
from collections.abc import Iterator

import numpy as np

from campustest._engines.renewal import accuracy, kernel, limits
from campustest._engines.renewal.curves import Curves
from campustest._engines.renewal.inputs import Grid
from campustest._engines.renewal.symptoms import Onset
from campustest._engines.shared.mixing import mixing_of, pulses_of
from campustest._engines.shared.series import NAMES, Day
from campustest._engines.shared.trigger import rule_of
from campustest._errors import AccuracyWarning
from campustest._model.base.arrays import Floats
from campustest._model.community.population import Population
from campustest._model.scenario import Scenario

_TOLERANCE = 1e-3
# More outbreaks at once than this would crowd each other out of the processor's cache.
_TOGETHER = 25
_SELF_ISOLATIONS, _TRIGGERED = NAMES.index("self_isolations"), NAMES.index("triggered")

Solutions = Iterator[tuple[int, list[int], Floats]]
"""Steps a day, the positions of the R0s solved with them, and those solutions."""


class Solver:
    """A scenario, ready to be solved with any R0 in place of its own."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario = scenario
        self._strata = [part for group in scenario._groups for part in group.split(False)]
        self._mixing, self._pulses = mixing_of(scenario), pulses_of(scenario)
        self._rule = rule_of(scenario)

    def solve(self, r0s: Floats, per_day: int | None) -> Solutions:
        """Solve for each R0, with the step chosen for it alone unless it is given."""
        which = list(range(r0s.size))
        curves = Curves(self._scenario, self._strata, per_day or 2)
        if per_day is not None:
            yield per_day, which, self._on(self._grid(curves, per_day), r0s)
            return
        grid = self._grid(curves, 1)
        coarse, last_gaps = self._on(grid, r0s), [0.0] * r0s.size
        while True:
            aligned, per_day = grid.aligned, curves.per_day
            grid = self._grid(curves, per_day)
            fine, largest_r0 = self._on(grid, r0s), self._largest_resolved(grid)
            gaps = accuracy.gaps(coarse, fine)
            errors = accuracy.errors(gaps, last_gaps, aligned)
            done = [
                error <= _TOLERANCE and r0 < largest_r0
                for error, r0 in zip(errors, r0s.tolist(), strict=True)
            ]
            if all(done) or not limits.worth_trying(self._scenario, 2 * per_day):
                _warn_of(max(errors, default=0), per_day)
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
        names = NAMES[: _SELF_ISOLATIONS + bool(scenario.isolation.on_symptoms)]
        grouped = isinstance(scenario.population, Population)
        found = dict(zip(names, by_group.sum(axis=0) if grouped else by_group[0], strict=False))
        if scenario.trigger:
            found["triggered"] = by_group[0, _TRIGGERED]
        for group in scenario._groups if grouped else ():
            own = zip(names, by_group[group.group], strict=False)
            found |= {f"{group.name}.{name}": values for name, values in own}
        return found

    def _grid(self, curves: Curves, per_day: int) -> Grid:
        return Grid(self._scenario, self._strata, self._pulses, curves, per_day)

    def _on(self, grid: Grid, r0s: Floats) -> Floats:
        """Return the solutions on a grid, by R0, group, series and day."""
        scenario = self._scenario
        out = Day.zeros(r0s.size, len(scenario._groups), scenario.days + 1)
        onset: Onset = True if scenario.isolation.on_symptoms else None
        together = _TOGETHER if grid.shares_courses else 1
        for first in range(0, r0s.size, together):
            some, days = r0s[first : first + together], out[first : first + together]
            fixed, working = (grid.per_day, grid.programme, self._mixing), grid.state(some.size)
            kernel.solve(some, *fixed, *working, self._rule, days, grid.pools, onset)
        return np.ndarray((*out.shape, _TRIGGERED + 1), buffer=out).swapaxes(2, 3).copy()

    def _largest_resolved(self, grid: Grid) -> float:
        """Return the R0 below which a grid shows the generation time, and growth within one step.

        Two grids that do not may agree with each other and both be wrong.
        """
        smooth = not self._scenario.disease.generation_time._discrete
        if smooth and grid.shares.item(grid.shares.argmax()) > 0.6:
            return 0.0
        most = self._mixing.multiples[0].max() if self._scenario.changes else 1
        within_step = grid.shares.item(0) * most
        return 1 / within_step if within_step > 1e-300 else math.inf


def _warn_of(error: float, per_day: int) -> None:
    if error > _TOLERANCE:
        warnings.warn(
            f"the error may be {error:.2%}, not 0.1%, at a step of {1 / per_day:g} days; "
            "ct.Renewal(step=...) accepts this step without a warning, or a shorter one",
            AccuracyWarning,
            stacklevel=5,
        )
