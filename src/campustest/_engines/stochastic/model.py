"""Running the stochastic kernel on a planned scenario."""

import math

import numpy as np

from campustest._engines import layout, rows, sampling
from campustest._engines.layout import Plan
from campustest._engines.plan import Planner
from campustest._engines.planned import Planned
from campustest._engines.shelf import shelve
from campustest._engines.stochastic import kernel
from campustest._engines.stochastic.state import COUNTERS, State
from campustest._errors import InputError
from campustest._jobs.runner import Arrays
from campustest._model.base.arrays import Floats, Integers
from campustest._model.numerics.strata import in_whole_people
from campustest._model.scenario import Scenario

_MAX_COUNTS = 50_000_000


class CountModel(Planned):
    """A scenario as counts of people."""

    def __init__(self, scenario: Scenario, step: float | None) -> None:
        strata = (
            part
            for group in in_whole_people(scenario._groups)
            for part in group.split(whole_people=True)
        )
        super().__init__(scenario, step, strata)
        if (counts := sum(math.prod(_shape(part.plan)) for part in self._parts)) > _MAX_COUNTS:
            raise InputError(
                "days",
                f"of {scenario.days:,} with this schedule, lag and step needs {counts:,} counts, "
                f"and the limit is {_MAX_COUNTS:,}; shorten the term or lengthen engine.step",
            )

    def run(self, seed: int, first: int, out: rows.Output) -> Arrays:
        """Simulate replicates from number `first` on."""
        rng, (tally, tables) = np.zeros(8, dtype=np.uint64), self._tables()
        strata = [
            (part.plan, _state(part, rng, days))
            for part, days in zip(self._parts, tables, strict=True)
        ]
        whole = self._coupling.for_another_thread()
        kernel.simulate(*shelve(strata), whole, tally, sampling.key_of(seed), first, out)
        return {}


def _shape(plan: Plan) -> tuple[int, int]:
    lag = plan.programme.lag
    return plan.programme.slots + (math.ceil(lag) + 1 if lag else 0) + 1, int(plan.course.bases[-1])


def _state(part: Planner, rng: sampling.Stream, days: Floats) -> State:
    stages, (layers, width) = part.plan.course.leave.size, _shape(part.plan)

    def zeros(*shape: int) -> Integers:
        return np.zeros(shape, dtype=np.int64)

    return State(
        rng=rng,
        counts=zeros(layers, width),
        totals=zeros(layers, stages + 2),
        arrivals=zeros(layers, stages + 2),
        by_slot=zeros(part.plan.programme.slots),
        pointer=np.zeros(1),
        counters=zeros(COUNTERS),
        uninfected=zeros(2),
        false_due=zeros(2, part.ticks),
        beds=zeros(layout.STAYS),
        releases=zeros(layout.STAYS, part.ticks),
        days=days,
    )
