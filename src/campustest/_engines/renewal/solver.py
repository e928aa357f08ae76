"""Solving a scenario for one R0 or many, and choosing the step."""

import math
import threading
import warnings
from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from campustest._engines import rows
from campustest._engines.coupling import couple
from campustest._engines.renewal import accuracy, kernels, limits
from campustest._engines.renewal.parts import part_of
from campustest._engines.renewal.profiles import Grid
from campustest._engines.shelf import shelve
from campustest._errors import AccuracyWarning
from campustest._model.base.arrays import Floats
from campustest._model.community.population import Population
from campustest._model.numerics import timeline
from campustest._model.scenario import Scenario

_TOLERANCE = 1e-3
_MOST_SCRATCH = 4_000_000
_ALWAYS = rows.NAMES[: rows.SELF_ISOLATIONS]

Solutions = Iterator[tuple[int, list[int], Floats]]
"""Steps a day, the positions of the R0s solved with them, and those solutions."""


class _Scratch(threading.local):
    """Memory that a thread uses again. Touching fresh pages is a large part of a sweep."""

    def __init__(self) -> None:
        self._memory, self._used = np.empty(0), 0

    def emptied(self) -> Callable[[tuple[int, ...]], Floats]:
        """Give up all the arrays so far, and return what makes new ones, full of zeros."""
        if self._memory.size < min(self._used, _MOST_SCRATCH):
            self._memory = np.empty(min(2 * self._used, _MOST_SCRATCH))
        self._used = 0
        return self._zeros

    def _zeros(self, shape: tuple[int, ...]) -> Floats:
        start, self._used = self._used, self._used + math.prod(shape)
        if self._used > self._memory.size:
            return np.zeros(shape)
        self._memory[start : self._used] = 0
        return self._memory[start : self._used].reshape(shape)


_SCRATCH = _Scratch()


class Solver:
    """A scenario, ready to be solved with any R0 in place of its own.

    If `passing`, its solutions last only until this thread makes another such solver.
    """

    def __init__(self, scenario: Scenario, passing: bool = False) -> None:
        self._scenario = scenario
        self._zeros: Callable[[tuple[int, ...]], Floats] = (
            _SCRATCH.emptied() if passing else np.zeros
        )
        self._strata = [part for group in scenario._groups for part in group.split(False)]
        self._whole = couple(scenario, len(self._strata))
        self._has_pulses = bool(np.count_nonzero(self._whole.pulses))

    def solve(self, r0s: Floats, per_day: int | None) -> Solutions:
        """Solve for each R0, with the step chosen for it alone unless it is given."""
        scenario, strata = self._scenario, self._strata
        if not (scenario.changes or scenario.trigger):
            yield from self._refine(r0s, list(range(r0s.size)), per_day, [False] * len(strata))
            return
        calm, fired = ([timeline.varies(scenario, x, on) for x in strata] for on in (False, True))
        # Until the trigger fires, nothing of it is needed, so one that never does changes nothing.
        again = []
        for steps, which, solved in self._refine(r0s, list(range(r0s.size)), per_day, calm):
            wrong = solved[:, 0, rows.TRIGGERED].any(axis=1) & (calm != fired)
            again += np.compress(wrong, which).tolist()
            if not wrong.all():
                yield steps, np.compress(~wrong, which).tolist(), solved[~wrong]
        if again:
            yield from self._refine(r0s, again, per_day, fired)

    def series(self, solved: Floats) -> dict[str, Floats]:
        """Name the series in a solution. Any leading axis is kept."""
        scenario = self._scenario
        by_group = solved if solved.ndim == 3 else np.moveaxis(solved, 0, 2)
        names = rows.NAMES[: rows.TRIGGERED] if scenario.isolation.on_symptoms else _ALWAYS
        grouped = isinstance(scenario.population, Population)
        found = dict(zip(names, by_group.sum(axis=0) if grouped else by_group[0], strict=False))
        if scenario.trigger:
            found["triggered"] = by_group[0, rows.TRIGGERED]
        for group in scenario._groups if grouped else ():
            own = zip(names, by_group[group.group], strict=False)
            found |= {f"{group.name}.{name}": values for name, values in own}
        return found

    def _on(self, grid: Grid, r0s: Floats, ledgers: list[bool]) -> Floats:
        scenario = self._scenario
        parts = [
            part_of(grid, stratum, has_ledger, self._has_pulses)
            for stratum, has_ledger in zip(self._strata, ledgers, strict=True)
        ]
        out = self._zeros((r0s.size, len(scenario._groups), rows.TRIGGERED + 1, scenario.days + 1))
        pooling = any(part.pools.shape[1] > 1 for part in parts)
        extras: kernels.Present = 1 if any(ledgers) or pooling or self._has_pulses else None
        kernels.integrate(*shelve(parts), self._whole, grid.per_day, r0s, out, extras)
        return out

    def _some(self, solved: Floats, wanted: ArrayLike) -> Floats:
        places = np.flatnonzero(wanted)
        return solved.take(places, 0, self._zeros((places.size, *solved.shape[1:])), "clip")

    def _refine(
        self, r0s: Floats, which: list[int], per_day: int | None, ledgers: list[bool]
    ) -> Solutions:
        scenario, r0s = self._scenario, r0s.take(which)
        if per_day is not None:
            yield per_day, which, self._on(Grid(scenario, per_day), r0s, ledgers)
            return
        grid, last_gaps = Grid(scenario, 2), [0.0] * len(which)
        coarse = self._on(Grid(scenario, 1, finer=grid), r0s, ledgers)
        most = self._whole.transmission[0].max() if scenario.changes else 1.0
        while True:
            fine = self._on(grid, r0s, ledgers)
            gaps = accuracy.gaps(coarse, fine).tolist()
            resolved = accuracy.largest_resolved(grid.shares) / most if most else math.inf
            # At second order the error is a third of the gap, and each gap a quarter of the last.
            # Kinks that fall between grid points make both erratic, so leave a margin.
            errors = [max(gap, last / 6) for gap, last in zip(gaps, last_gaps, strict=True)]
            done = [
                e <= _TOLERANCE and r0 < resolved
                for e, r0 in zip(errors, r0s.tolist(), strict=True)
            ]
            if all(done) or not limits.worth_trying(scenario, 2 * grid.per_day, any(ledgers)):
                if max(errors) > _TOLERANCE:
                    warnings.warn(
                        f"the error may be {max(errors):.2%}, not 0.1%, at a step of "
                        f"{1 / grid.per_day:g} days; ct.Renewal(step=...) accepts this step "
                        "without a warning, or a shorter one",
                        AccuracyWarning,
                        stacklevel=5,
                    )
                yield grid.per_day, which, fine
                return
            if any(done):
                yield grid.per_day, np.compress(done, which).tolist(), self._some(fine, done)
                left = ~np.array(done)
                which, gaps = np.compress(left, which).tolist(), np.compress(left, gaps).tolist()
                r0s, fine = r0s[left], self._some(fine, left)
            coarse, last_gaps, grid = fine, gaps, Grid(scenario, 2 * grid.per_day)
