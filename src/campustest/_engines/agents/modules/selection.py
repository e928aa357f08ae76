"""Choosing each morning whom to sample, by a `ct.Selection`."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from campustest._base import checks
from campustest._base.arrays import Flags, Floats, Integers
from campustest._engines.agents.core import draws
from campustest._engines.agents.core.block import Block
from campustest._engines.agents.core.columns import NOBODY, once_for_each
from campustest._engines.agents.core.compiling import kernel
from campustest._engines.agents.core.module import Module
from campustest._engines.agents.modules.absence import Absence
from campustest._engines.agents.modules.screening import IN_TURN, Screening
from campustest._engines.agents.modules.trips import Trips
from campustest._model.community.network.network import ContactNetwork
from campustest._model.plan import timeline
from campustest._model.plan.plan import Plan
from campustest._model.plan.strata import Stratum
from campustest._model.programme.selection import Custom, Neighbours, Ranked, TestingDay

_Chosen = tuple[Integers, Floats, Integers]
"""People, the times of their samples, and the sets in which those are pooled."""


class Selection(Module):
    """It makes the calls that a group's schedule would have made at random."""

    @classmethod
    def is_needed(cls, plan: Plan) -> bool:
        return any(group.screening and group.screening.selection for group in plan.groups)

    def __init__(self, block: Block) -> None:
        super().__init__(block)
        self._screening, self._absence = block.module(Screening), block.optional(Absence)
        bands = self._absence.bands[: len(block.groups)] if self._absence else block.groups
        self._groups = [x for x in bands if x.screening and x.screening.selection]
        self._shares = [np.multiply(*timeline.testing(self.plan, x)) for x in self._groups]
        """Of each group who are due a test, by whether the trigger is in force and day."""
        self._isolated_on = np.zeros(block.people, np.int32)
        seeds = (np.random.SeedSequence(block.seed, spawn_key=(x,)) for x in block.replicates)
        asks = any(x.screening and isinstance(x.screening.selection, Custom) for x in self._groups)
        self._generators = [np.random.default_rng(seed) for seed in seeds] if asks else []

    @property
    def _network(self) -> ContactNetwork:
        assert isinstance(self.plan.population, ContactNetwork)
        return self.plan.population

    def on_isolation(self, people: Integers) -> None:
        self._isolated_on[people] = self.clock.day

    def choose(self) -> None:
        """Book today's calls."""
        block = self.block
        for group, by_day in zip(self._groups, self._shares, strict=True):
            if not (shares := by_day[block.triggered, self.clock.day - 1]).any():
                continue
            assert group.screening
            firsts = block.by_replicate(block.cell_firsts)[:, group.group]
            people = np.add.outer(firsts, np.arange(int(group.size)))
            times = np.full(people.size, self.clock.since)
            programme = self._screening.programme(group.screening)
            eligible = programme.eligible(people.ravel(), times)[0]
            if self._absence:
                eligible &= ~self._absence.tested_on_return(people.ravel())
            eligible = eligible.reshape(people.shape)
            match group.screening.selection:
                case Ranked(trips_weight=weight):
                    chosen = self._ranked(weight, shares, eligible)
                case Neighbours(size=size):
                    chosen = self._neighbours(size, shares, eligible)
                case _:
                    chosen = self._asked(group, people, shares, eligible)
            programme.chosen.add(*chosen)

    def _ranked(self, weight: float, shares: Floats, eligible: Flags) -> _Chosen:
        """Call a share of the eligible in proportion to their scores, up to once a day."""
        block, day, trips = self.block, self.clock.day, self.block.each(Trips)
        taken = trips[0].taken.reshape(eligible.shape) if trips else 0
        scores = np.where(eligible, self._network.degrees + float(weight) * taken, 0.0)
        means = _shared_out(scores, shares * eligible.sum(axis=1)).ravel()
        keys = block.keys("ranked", np.arange(block.people), day)
        if block.daily:
            people = (draws.uniform(keys, 0) < means).nonzero()[0]
            # Numbering follows households, and pools are to be random.
            people = people[keys[people].argsort()]
            times = np.full(people.size, self.clock.since)
        else:
            people, keys = draws.poisson(keys, means)
            times = self.clock.since + draws.uniform(keys, 0)
        return people, times, np.full(people.size, IN_TURN)

    def _neighbours(self, size: int, shares: Floats, eligible: Flags) -> _Chosen:
        """Call the neighbours of one random person for each `size` samples that are due."""
        block = self.block
        keys = block.keys("neighbours", block.cell_firsts, self.clock.day)
        counts = (shares * block.size / size + draws.uniform(keys, -1)).astype(np.int64)
        starts, neighbours = _edges(self._network)
        people, sets = _neighbours(keys, counts, size, starts, neighbours, eligible)
        waits = 0.0 if block.daily else (sets + 0.5) / counts[people // block.size]
        return people, np.full(people.size, self.clock.since) + waits, sets

    def _asked(self, group: Stratum, people: Integers, shares: Floats, eligible: Flags) -> _Chosen:
        """Ask a user's function, for each replicate."""
        assert group.screening
        rule, chosen = group.screening.selection, [NOBODY]
        assert isinstance(rule, Custom)
        for own, share, can, rng in zip(people, shares, eligible, self._generators, strict=True):
            if share:
                known = self._screening.last_sampled[own], self._isolated_on[own]
                today = TestingDay(
                    self.clock.day, round(can.sum() * share), can.copy(), *known, rng
                )
                numbers = _numbers(group, rule.function(today))
                chosen.append(own[numbers[can[numbers]]])
        called = np.concatenate(chosen)
        return called, np.full(called.size, self.clock.since), np.zeros(called.size, np.int64)


@once_for_each
def _edges(network: ContactNetwork) -> tuple[Integers, NDArray[np.int32]]:
    """Return where each person's neighbours start in a list of them all, and the list."""
    matrix = network.to_sparse()
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32)


def _numbers(group: Stratum, answer: Any) -> Integers:
    """Return the different people in a function's answer, in its order."""
    size = int(group.size)
    try:
        chosen = np.asarray(sorted(answer) if isinstance(answer, set) else answer)
    except ValueError:
        chosen = np.asarray(None)
    if chosen.dtype == np.bool_ and chosen.shape == (size,):
        chosen = np.flatnonzero(chosen)
    numbers = chosen.ndim == 1 and (chosen.dtype.kind in "iu" or not chosen.size)
    if not numbers or (chosen < 0).any() or (chosen >= size).any():
        allowed = f"a function that returns a flat list of people's numbers, from 0 to {size - 1:,}"
        raise checks.refuse(group.path("screening.selection.function"), allowed, answer)
    return chosen[np.sort(np.unique(chosen, return_index=True)[1])].astype(np.int64)


@kernel
def _shared_out(scores: Floats, totals: Floats) -> Floats:
    """Share each row's total by its scores. Nobody gets more than 1: others get the excess."""
    means = np.empty(scores.shape)
    for row in range(totals.size):
        factor, certain = 0.0, -1
        while True:
            now_certain, rest = 0, 0.0
            for score in scores[row]:
                now_certain += factor * score >= 1
                rest += 0.0 if factor * score >= 1 else score
            if now_certain <= certain or rest == 0:
                break
            factor, certain = (totals[row] - now_certain) / rest, now_certain
        for person in range(scores.shape[1]):
            means[row, person] = min(factor * scores[row, person], 1.0)
    return means


@kernel
def _neighbours(
    keys: Integers,
    counts: Integers,
    most: int,
    starts: Integers,
    neighbours: NDArray[np.int32],
    eligible: Flags,
) -> tuple[Integers, Integers]:
    """Return sets of neighbours, or of a random few if there are too many, and each one's set."""
    people, sets, count = np.empty(eligible.size, np.int64), np.empty(eligible.size, np.int64), 0
    size = eligible.shape[1]
    for replicate in range(keys.size):
        for number in range(counts[replicate]):
            key, room = draws.subkey(keys[replicate], number), most
            person = int(draws.as_uniform(key) * size)
            for edge in range(starts[person], starts[person + 1]):
                other, left = neighbours[edge], starts[person + 1] - edge
                picked = draws.as_uniform(draws.subkey(key, edge)) * left < room
                if picked and eligible[replicate, other]:
                    people[count], sets[count] = replicate * size + other, number
                    eligible[replicate, other], count, room = False, count + 1, room - 1
    return people[:count], sets[:count]
