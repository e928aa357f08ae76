"""Whom a case's attempt to infect someone falls on: anyone, or a contact on a network."""

from typing import NamedTuple

import numpy as np

from campustest._base.arrays import Flags, Floats, Integers
from campustest._engines.agents.core import draws
from campustest._engines.agents.core.block import Block
from campustest._engines.agents.modules.places import Places
from campustest._model.community.network.network import ContactNetwork


class Contacts(NamedTuple):
    """Whom some attempts fall on."""

    people: Integers
    layers: Integers
    chances: Floats | float
    """That each goes ahead, so far as the contact has a say."""


class Evenly:
    """A case chooses a group by the contact matrix, and then anyone in it."""

    def __init__(self, block: Block) -> None:
        self._block, groups = block, block.groups
        own = np.outer([x.passes_on for x in groups], [x.catches for x in groups])
        running = np.cumsum(block.plan.meetings * own, axis=1)
        self._reach = block.setting(lambda group: running[group.group, -1])
        self._shares = running[:, :-1] / np.maximum(running[:, -1:], 1e-300)

    def reach(self, people: Integers) -> Floats | float:
        """Return the multiple of the disease's R0 that each case transmits."""
        reach: Floats | float = self._reach.of(people)
        return reach

    def choose(self, sources: Integers, keys: Integers) -> Contacts:
        """Return whom each attempt falls on."""
        block = self._block
        cells = block.cell[sources].astype(np.int64)
        if len(block.groups) > 1:
            own = cells % len(block.groups)
            cells += (self._shares[own] < draws.uniform(keys, 1)[:, None]).sum(axis=1) - own
        places = (draws.uniform(keys, 2) * block.cell_sizes[cells]).astype(np.int64)
        return Contacts(block.cell_firsts[cells] + places, np.zeros(sources.size, np.int64), 1.0)


class OnNetwork:
    """A case chooses a tie by weight and, if it is to a place, a member by their hours.

    So a place costs the same whatever its size, and closing one leaves other contacts as they were.
    """

    def __init__(self, block: Block) -> None:
        network = block.plan.population
        assert isinstance(network, ContactNetwork)
        assert block.ties
        self._block, self._ties, self._has_layers = block, block.ties, len(network.layers) > 1
        most = max(group.catches for group in block.groups) or 1
        per_weight = most / network._mean_strength if network._mean_strength else 0.0
        self.per_weight = block.setting(lambda group: group.passes_on * per_weight)
        """The multiple of R0 that goes to a contact of weight 1, in the most susceptible group."""
        self.catches = block.setting(lambda group: group.catches / most)
        self._places = block.optional(Places)

    def reach(self, people: Integers) -> Floats | float:
        """Return the multiple of the disease's R0 that each case transmits."""
        starts, _, before, _ = self._ties.of_people
        own = self._block.within_replicate(people)
        first, end = starts[own], starts[own + 1]
        weights = before[end] - before[first] if before.size else end - first
        return np.asarray(weights * self.per_weight.of(people))

    def choose(self, sources: Integers, keys: Integers) -> Contacts:
        """Return whom each attempt falls on."""
        block, ties = self._block, self._ties
        own = block.within_replicate(sources)
        tie = ties.of_people.pick(own, draws.uniform(keys, 1))
        met = ties.of_people.values[tie].astype(np.int64)
        layers = ties.layer_of_tie[tie] if self._has_layers else np.zeros(tie.size, np.uint8)
        meets: Flags | bool = True
        if ties.layer_of_place.size:
            there = (met < 0).nonzero()[0]
            places = -1 - met[there]
            member = ties.members.pick(places, draws.uniform(keys[there], 2))
            met[there] = ties.members.values[member]
            meets = met != own
            if self._places and self._places.any_shut:
                meets[there] &= ~self._places.shut[sources[there] // block.size, places]
        people = met + (sources - own)
        return Contacts(people, layers.astype(np.int64), meets * self.catches.of(people))
