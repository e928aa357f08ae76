"""Pools of neighbours when the paper's pool size, max(deg(i), 20), is read literally."""

import numpy as np
from attrs import frozen

from campustest._base.arrays import Integers
from campustest._model.community.network.network import ContactNetwork
from campustest._model.programme.selection import TestingDay


@frozen
class FullPools:
    """A selection rule: all of a random person's neighbours, and more people to fill the pool.

    The paper does not say who fills it. Here neighbours' neighbours do, and then anyone. The
    engine's pools have one size, so neighbours beyond it share extra pools at the day's end.
    """

    network: ContactNetwork
    size: int

    def __call__(self, today: TestingDay) -> Integers:
        """Return the day's people, in an order that makes each `size` of them one pool."""
        rng = today.rng
        centres = rng.integers(self.network.size, size=int(today.budget / self.size + rng.random()))
        near, near_pool = self._neighbours(centres)
        far, far_pool = self._two_steps_away(centres, rng)
        people, pool = np.concatenate([near, far]), np.concatenate([near_pool, far_pool])

        # Someone wanted twice goes where they are first wanted, so as a neighbour if at all.
        order, first = np.arange(people.size), np.full(self.network.size, people.size)
        usable = order[today.eligible[people] & (people != centres[pool])]
        np.minimum.at(first, people[usable], usable)
        kept = usable[first[people[usable]] == usable]
        kept = kept[np.argsort(pool[kept], kind="stable")]
        place = _places(np.bincount(pool[kept]))

        pools, fits = np.full((centres.size, self.size), -1), place < self.size
        pools[pool[kept[fits]], place[fits]] = people[kept[fits]]
        chosen = np.concatenate([pools.ravel(), people[kept[~fits & (kept < near.size)]]])
        return _with_strangers(chosen, today)

    def _neighbours(self, centres: Integers) -> tuple[Integers, Integers]:
        """Return every centre's neighbours, and the number of the pool that each is for."""
        starts, neighbours, _ = self.network._graph
        degrees = starts[centres + 1] - starts[centres]
        pool = np.repeat(np.arange(centres.size), degrees)
        return neighbours[starts[centres[pool]] + _places(degrees)], pool

    def _two_steps_away(
        self, centres: Integers, rng: "np.random.Generator"
    ) -> tuple[Integers, Integers]:
        """Return the ends of random walks from each centre, two for each place left to fill."""
        starts, neighbours, _ = self.network._graph
        degrees = starts[centres + 1] - starts[centres]
        walks = 2 * np.maximum(self.size - degrees, 0) * (degrees > 0)
        pool = np.repeat(np.arange(centres.size), walks)
        people = centres[pool]
        for _ in range(2):
            first = starts[people]
            degrees = starts[people + 1] - first
            edges = first + (rng.random(people.size) * degrees).astype(np.int64)
            people = neighbours[edges].astype(np.int64)
        return people, pool


def _places(counts: Integers) -> Integers:
    """Return 0, 1, 2 and so on within each of some runs of these lengths."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


def _with_strangers(chosen: Integers, today: TestingDay) -> Integers:
    """Give the empty places, marked -1, to random people for as long as any are left."""
    spare, empty = today.eligible.copy(), np.flatnonzero(chosen < 0)
    spare[chosen[chosen >= 0]] = False
    others = np.flatnonzero(spare)
    empty = empty[: others.size]
    chosen[empty] = today.rng.choice(others, empty.size, replace=False)
    return chosen[chosen >= 0]
