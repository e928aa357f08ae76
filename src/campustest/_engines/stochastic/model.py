"""Running the stochastic kernel on a planned scenario."""

import math

import numpy as np

from campustest._engines import layout, rows, sampling
from campustest._engines.plan import Planned
from campustest._engines.stochastic import kernel
from campustest._engines.stochastic.state import State
from campustest._errors import InputError
from campustest._model.arrays import Integers
from campustest._model.scenario import Scenario

_MAX_COUNTS = 50_000_000


class CountModel(Planned):
    """A scenario as counts of people."""

    def __init__(self, scenario: Scenario, step: float | None) -> None:
        super().__init__(scenario, step)
        course, programme, _, _ = self.plan
        self._layers = programme.slots + (math.ceil(programme.lag) + 1 if programme.lag else 0) + 1
        self._width = int(course.bases[-1])
        if (counts := self._layers * self._width) > _MAX_COUNTS:
            raise InputError(
                "days",
                f"of {scenario.days:,} with this schedule, lag and step needs {counts:,} counts, "
                f"and the limit is {_MAX_COUNTS:,}; shorten the term or lengthen engine.step",
            )

    def run(self, seed: int, first: int, out: rows.Output) -> None:
        """Simulate replicates from number `first` on."""
        stages = self.plan.course.leave.size

        def zeros(*shape: int) -> Integers:
            return np.zeros(shape, dtype=np.int64)

        state = State(
            rng=np.zeros(4, dtype=np.uint64),
            counts=zeros(self._layers, self._width),
            totals=zeros(self._layers, stages + 2),
            arrivals=zeros(self._layers, stages + 2),
            by_slot=zeros(self.plan.programme.slots),
            uninfected=zeros(2),
            false_due=zeros(2, self.ticks),
            beds=zeros(layout.STAYS),
            releases=zeros(layout.STAYS, self.ticks),
            days=np.zeros((self.plan.term.pulses.size, self.row_count)),
        )
        kernel.simulate(self.plan, state, sampling.key_of(seed), first, out)
