"""A whole scenario, as the two engines with whole people run it."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from campustest._engines import coupling, rows
from campustest._engines.clock import choose_clock, series_rows
from campustest._engines.coupling import Coupling
from campustest._engines.jit import kernel_part
from campustest._engines.plan import Planner
from campustest._model.base.arrays import Floats
from campustest._model.community.population import Population
from campustest._model.disease.stages import StagedDisease
from campustest._model.numerics.strata import Stratum
from campustest._model.scenario import Scenario
from campustest._results.outcomes import WHOLE_COMMUNITY


class Tally(NamedTuple):
    """One replicate's series, by day and row: the totals, and then any groups' in turn."""

    days: Floats
    gathered: int
    """Whether the strata have tables of their own to add up. A single one writes here directly."""
    beds: float


class Planned:
    """A scenario, ready for a kernel. Any number of threads may run it at once."""

    def __init__(
        self,
        scenario: Scenario,
        step: float | None,
        strata: Iterable[Stratum],
        extra: tuple[str, ...] = (),
    ) -> None:
        clock, disease = choose_clock(scenario, step), scenario.disease
        self._scenario, self._clock, self.step = scenario, clock, 1 / clock.per_day
        self._parts = [Planner(scenario, stratum, clock) for stratum in strata]
        self._coupling = coupling.couple(scenario, len(self._parts))
        stages = len(disease.stages) if isinstance(disease, StagedDisease) else 1
        totals = series_rows(scenario, rows.NAMES)
        totals |= {name: row for row, name in enumerate(extra, start=rows.STAGES + 2 * stages)}
        self._width = rows.STAGES + 2 * stages + len(extra)
        groups = scenario._groups if isinstance(scenario.population, Population) else ()
        self.rows = totals | {
            f"{group.name}.{name}": row + (group.group + 1) * self._width
            for group in groups
            for name, row in totals.items()
            if name not in WHOLE_COMMUNITY
        }
        """Where each series stands in the kernel's output."""
        self.row_count = (len(groups) + 1) * self._width

    def _tables(self) -> tuple[Tally, list[Floats]]:
        """Return room for one thread's series: the whole community's, and each stratum's."""
        days, beds = self._scenario.days + 1, self._scenario.isolation.beds
        whole = np.zeros((days, self.row_count))
        gathered = len(self._parts) > 1 or self.row_count > self._width
        own = [np.zeros((days, self._width)) if gathered else whole for _ in self._parts]
        return Tally(whole, int(gathered), np.inf if beds is None else float(beds)), own


@kernel_part
def gather(whole: Floats, part: Floats, group: int) -> None:
    """Add a stratum's series to the totals, and to its group's if those are kept."""
    width = part.shape[1]
    for copy in range(2 if whole.shape[1] > width else 1):
        start = copy * (group + 1) * width
        for day in range(part.shape[0]):
            source, target = part[day], whole[day, start:]
            for row in range(width):
                target[row] += source[row]


@kernel_part
def flag_days(tally: Tally, whole: Coupling) -> None:
    """Mark the days on which the trigger was in force, and those on which the beds were too few."""
    for day in range(tally.days.shape[0] if whole.rule.window or tally.beds < np.inf else 0):
        tally.days[day, rows.TRIGGERED] = coupling.triggered(whole, day)
        tally.days[day, rows.OVER_CAPACITY] = tally.days[day, rows.ISOLATED] > tally.beds
