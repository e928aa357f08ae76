"""Infection from outside: the first cases, a steady rate, pulses, and the risk while away."""

import numpy as np

from campustest._base.arrays import Floats, Integers
from campustest._engines.agents.core import draws
from campustest._engines.agents.core.block import AT_LARGE, SUSCEPTIBLE, Block
from campustest._engines.agents.core.columns import select
from campustest._engines.agents.core.module import AWAY, IMPORTED, DiseaseModule
from campustest._engines.agents.core.stages import ByStages
from campustest._engines.agents.modules.infection import Infection, from_outside
from campustest._engines.agents.sizes import MOST_IMPORTS
from campustest._model.plan import attendance, layers


class Imports(DiseaseModule):
    """Exposures fall on people at random, wherever they are. `Infection` sees who is at risk."""

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        days, per_day = self.plan.days, self.clock.per_day
        groups = [group for variant in block.variants for group in variant.groups]
        self._column = np.arange(block.cell_sizes.size) % len(groups)
        """Each cell's group, in these tables."""
        self._pulses = np.array([group.pulses(days) for group in groups]).T
        away = [-np.log1p(-attendance.away_risks(self.plan, x)) / per_day for x in groups]
        per_person = {
            IMPORTED: np.array([group.exposures(days, per_day) for group in groups]).T,
            AWAY: np.repeat(away, per_day, axis=1).T,
        }
        catches, sizes = [x.catches for x in groups], block.cell_sizes[: len(groups)]
        self._means = {
            route: np.minimum(hazards * catches, MOST_IMPORTS) * sizes
            for route, hazards in per_person.items()
            if hazards.any()
        }
        """By route, the mean exposures by tick and group."""

    def infect_first_cases(self) -> None:
        """Infect those who are named, and then others at random, at ages up to `max_age`."""
        block, course = self.block, self._disease.course
        named = first_cases(block)
        eligible = self._disease.health == SUSCEPTIBLE
        eligible[named] = False
        wanted = self._rounded("first cases", block.by_cell([x.infected for x in self.plan.groups]))
        people = np.r_[named, block.choose("first cases", wanted, eligible, 0)]
        for initial, index in block.setting(lambda group: group.initial).split(people):
            times = -initial.max_age * block.uniform("age at the start", people[index])
            stage = 0
            if isinstance(course, ByStages) and initial.stage:
                stage = course.names.index(initial.stage)
            block.module(Infection).infect(from_outside(people[index], times), "initial", stage)

    def expose(self) -> None:
        """Draw this tick's exposures."""
        block, clock = self.block, self.clock
        for route, means in self._means.items():
            keys = block.keys(f"imports {route}", block.cell_firsts, clock.tick)
            cells, keys = draws.poisson(keys, means[clock.tick][self._column])
            if cells.size:
                places = (draws.uniform(keys, 0) * block.cell_sizes[cells]).astype(np.int64)
                times = clock.since + draws.uniform(keys, 1) / clock.per_day
                people = block.cell_firsts[cells] + places
                block.exposures.append(from_outside(people, times, route))

    def pulse(self) -> None:
        """At midnight, expose some people at once or, if the pulse is exact, infect them."""
        block, day = self.block, self.clock.day
        if not self._pulses[day].any():
            return
        infection, at_large = block.module(Infection), (block.isolated == AT_LARGE) & ~block.absent
        exact = block.by_cell([group.imports._exact for group in block.groups])[block.cell]
        eligible = ~exact | (at_large & (self._disease.health == SUSCEPTIBLE))
        wanted = self._rounded("pulse", self._pulses[day, self._column])
        people = block.choose("pulse", wanted, eligible, day)
        people = people[at_large[people]]
        reached = from_outside(people, np.full(people.size, float(day)))
        infection.infect(select(reached, exact[people].nonzero()[0]))
        block.exposures.append(select(reached, (~exact[people]).nonzero()[0]))
        infection.infect_exposed()

    def _rounded(self, purpose: str, by_cell: Floats) -> Floats:
        """Round each cell's people at random, so that a replicate's total is also only rounded."""
        block = self.block
        offsets = block.uniform(f"rounding {purpose}", block.replicate_firsts, self.clock.day)
        running = np.floor(block.by_replicate(by_cell).cumsum(axis=1) + offsets[:, None])
        return np.asarray(np.diff(running, prepend=0).ravel())


def first_cases(block: Block) -> Integers:
    """Return those who are named as first cases, in every replicate."""
    named = layers.first_cases(block.plan)
    return np.add.outer(block.replicate_firsts, named).ravel()
