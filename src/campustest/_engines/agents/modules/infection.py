"""Turning exposures into infections. Everyone is infected through `Infection.infect`."""

import numpy as np
from numpy.typing import NDArray

from campustest._base.arrays import Flags, Floats, Integers
from campustest._engines.agents.core.block import INFECTED, SUSCEPTIBLE, Block
from campustest._engines.agents.core.columns import earliest, join, select
from campustest._engines.agents.core.compiling import kernel
from campustest._engines.agents.core.module import AWAY, IMPORTED, DiseaseModule, Exposures, Module


class Infection(DiseaseModule):
    """Starts each course, and tells the other modules."""

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self._reinfects = self.plan.reinfects
        layers = getattr(self.plan.population, "layers", ())
        self._series = {route: f"infections_in_{name}" for route, name in enumerate(layers)}
        if self.plan.any_change("present"):
            self._series[AWAY] = "infections_away"

    def infect_exposed(self) -> bool:
        """Infect those whom an exposure reaches."""
        if cases := self.would_infect():
            self.infect(cases)
        return cases is not None

    def would_infect(self) -> Exposures | None:
        """Take the exposures. Return the first that finds each person susceptible and at large."""
        block = self.block
        if not block.exposures:
            return None
        exposures, block.exposures = join(block.exposures), []
        state = self._disease.health, block.absent, block.isolated_from, block.isolated_until
        at_risk = _at_risk(*state, exposures.people, exposures.times, exposures.routes)
        if not at_risk.size:
            return None
        exposures = select(exposures, at_risk)
        for hook in block.hooks(DiseaseModule.on_exposure):
            if (stopped := hook(exposures)) is not None:
                exposures = select(exposures, (~stopped).nonzero()[0])
        return select(exposures, earliest(exposures.people, exposures.times))

    def infect(self, cases: Exposures, series: str = "incidence", stage: int = 0) -> None:
        """Infect some different people."""
        block, disease, people = self.block, self._disease, cases.people
        if not people.size:
            return
        if block.daily:
            # The course starts at midnight.
            cases = cases._replace(times=np.full(people.size, self.clock.until))
        block.count(series, people)
        for route, name in self._series.items():
            block.count(name, people[cases.routes == route])
        if self._reinfects:
            block.count("reinfections", people[disease.count[people] > 0])
            disease.found[people] = False
        disease.count[people] += 1
        disease.health[people] = INFECTED
        disease.course.start(people, cases.times, block.case_keys("course", people), stage)
        for hook in block.hooks(Module.on_infection):
            hook(cases)
        block.changed(people)


def from_outside(people: Integers, times: Floats, route: int = IMPORTED) -> Exposures:
    """Return exposures that have no source in the community."""
    return Exposures(people, times, np.full(people.size, -1), np.full(people.size, route))


@kernel
def _at_risk(
    health: NDArray[np.int8],
    absent: Flags,
    isolated_from: Floats,
    isolated_until: Floats,
    people: Integers,
    times: Floats,
    routes: Integers,
) -> Integers:
    """Return the positions of the exposures that reach someone susceptible."""
    found, susceptible, count = np.empty(people.size, np.int64), 0, 0
    for i in range(people.size):
        found[susceptible] = i
        susceptible += health[people[i]] == SUSCEPTIBLE
    for k in range(susceptible):
        i = found[count] = found[k]
        isolated = times[i] < isolated_until[people[i]] and times[i] >= isolated_from[people[i]]
        count += not isolated and absent[people[i]] == (routes[i] == AWAY)
    return found[:count]
