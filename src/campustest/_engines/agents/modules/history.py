"""Who infected whom."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from campustest._base.arrays import Flags, Floats, Integers
from campustest._engines.agents.core.block import Block
from campustest._engines.agents.core.compiling import kernel
from campustest._engines.agents.core.module import DiseaseModule, Exposures, Referrals
from campustest._model.community.network.network import ContactNetwork

EPISODE = np.dtype(
    [("person", int), ("day", int), ("source", int), ("found_on", int), ("time", float)]
)
"""One infection. A source or a day is -1 where there is none."""


class History(DiseaseModule):
    """Credits each infection to the day on which its source was infected, and counts the found."""

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self._found = np.zeros(block.size * bool(block.ties), np.int64)
        """On a network, how many of each person's infections were found, in all the replicates."""

    def on_found(self, admitted: Referrals, first_found: Flags) -> None:
        if self._found.size:
            np.add.at(self._found, self.block.within_replicate(admitted.people[first_found]), 1)

    def by_degree(self) -> Integers:
        """Count the infections, and those that were found, by number of neighbours.

        With places or layers they are by person, as it takes time to count neighbours.
        """
        block, network = self.block, self.plan.population
        if not isinstance(network, ContactNetwork):
            return np.zeros((2, 0), np.int64)
        infections = self._disease.count.reshape(-1, block.size).sum(axis=0)
        if network._has_parts:
            return np.array([infections, self._found])
        return np.array(
            [np.bincount(network.degrees, x) for x in (infections, self._found)], np.int64
        )

    def on_infection(self, cases: Exposures) -> None:
        block, sources = self.block, cases.sources
        _credit(block.series["offspring"], self._disease.course.infected_at, block.cell, sources)


class Episodes(DiseaseModule):
    """Lists every infection. It is installed only when a user asks for them."""

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self._episodes, self._count = np.zeros(0, EPISODE), 0
        self._latest = np.zeros(block.people, np.int64)

    def on_infection(self, cases: Exposures) -> None:
        first, self._count = self._count, self._count + cases.people.size
        if self._count > self._episodes.size:
            self._episodes = np.resize(self._episodes, 2 * self._count)
        self._latest[cases.people] = range(first, self._count)
        new = self._episodes[first : self._count]
        new["person"], new["source"] = cases.people, cases.sources
        new["day"], new["found_on"], new["time"] = self.clock.day, -1, np.maximum(cases.times, 0)

    def on_found(self, admitted: Referrals, first_found: Flags) -> None:
        self._episodes["found_on"][self._latest[admitted.people[first_found]]] = self.clock.day

    def table(self) -> NDArray[Any]:
        """Return them, in no order."""
        return self._episodes[: self._count]


@kernel
def _credit(
    offspring: Floats, infected_at: Floats, cell: NDArray[np.int32], sources: Integers
) -> None:
    for source in sources:
        if source >= 0:
            offspring[max(math.ceil(infected_at[source]), 0), cell[source]] += 1
