"""Synthetic communities."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from campustest._base import checks, labels
from campustest._base.arrays import Floats, Integers
from campustest._errors import InputError
from campustest._model.community.network.graph import (
    MAX_EDGES,
    MAX_PEOPLE,
    Trips,
    amounts,
    matrix_entries,
    squared,
)

_DESTINATIONS = 10


def cliques(members: Integers, starts: Integers) -> Integers:
    """Return every pair within each run of `members` that begins at `starts`."""
    sizes = np.diff(np.r_[starts, members.size])
    _require_room(float((sizes * (sizes - 1.0)).sum() / 2))
    pairs = [np.zeros((0, 2), dtype=np.int64)]
    for size in np.unique(sizes[sizes > 1]):
        within = np.column_stack(np.triu_indices(size, 1))
        pairs.append(members[starts[sizes == size, None, None] + within].reshape(-1, 2))
    return np.concatenate(pairs)


def by_block(blocks: Any, trips: Any, outside: Any) -> tuple[Any, Any, Any]:
    """Put whatever is labelled by block in one order."""
    given = {"blocks": blocks, "trips": squared("trips", trips, None)[0], "outside_trips": outside}
    blocks, trips, outside = labels.aligned("", given).values()
    return blocks, trips[trips.index] if labels.is_frame(trips) else trips, outside


def block_starts(size: int, blocks: int | ArrayLike) -> Integers:
    """Return each block's first person and then `size`, from a number of blocks or their sizes."""
    if np.ndim(blocks) == 0:
        count = checks.whole(1, size)("blocks", blocks)
        return np.arange(count + 1, dtype=np.int64) * size // count
    sizes = checks.sequence(checks.whole(1, MAX_PEOPLE))("blocks", blocks)
    if sum(sizes) != size:
        raise InputError("blocks", f"must sum to the size, {size:,}; got {sum(sizes):,}")
    return np.cumsum([0, *sizes])


def town_edges(
    rng: "np.random.Generator",
    blocks: Integers,
    household: tuple[float, float],
    links: float,
    links_sd: float,
) -> Integers:
    """Return household cliques, and links within blocks whose ends are lognormally distributed."""
    size = int(blocks[-1])
    _require_room(size * links / 2)
    cuts = np.cumsum(np.maximum(np.rint(rng.normal(*household, size)), 1).astype(np.int64))
    homes = cliques(np.arange(size), np.union1d(cuts[cuts < size], blocks[:-1]))
    if not links:
        return homes
    spread = math.sqrt(math.log1p((links_sd / links) ** 2))
    wanted = rng.lognormal(math.log(links) - spread**2 / 2, spread, size) + rng.random(size)
    ends = np.repeat(np.arange(size, dtype=np.int32), wanted.astype(np.int64))
    # Shuffle the loose ends within each block, and join them two by two.
    edges = [homes]
    for block in np.split(ends, np.searchsorted(ends, blocks[1:-1])):
        edges.append(rng.permutation(block)[: block.size // 2 * 2].reshape(-1, 2))
    return np.concatenate(edges, dtype=np.int32)


def town_trips(
    rng: "np.random.Generator", blocks: Integers, trips: Any, outside: ArrayLike, risk: float
) -> Trips:
    """Return routes from a flow matrix, or from a rate per person by a gravity model."""
    people, count = np.diff(blocks), blocks.size - 1
    if np.isscalar(trips):
        origins, destinations, flows = _gravity(rng, people, checks.between(0, 100)("trips", trips))
    else:
        origins, destinations, flows, side = matrix_entries("trips", trips)
        if side != count:
            raise InputError("trips", f"must have a row for each of the {count} blocks; got {side}")
    leaving = amounts("outside_trips", outside)
    if leaving.shape not in ((), (count,)):
        raise checks.refuse(
            "outside_trips", f"a number, or one for each of {count} blocks", outside
        )
    flows = np.r_[flows, leaving * people]
    _require_room(float(flows.sum()))
    used = flows > 0
    origins, destinations = (
        np.r_[origins, np.arange(count)],
        np.r_[destinations, np.full(count, -1)],
    )
    return Trips(blocks, origins[used], destinations[used], flows[used], risk)


def _gravity(
    rng: "np.random.Generator", people: Integers, rate: float
) -> tuple[Integers, Integers, Floats]:
    """Set blocks on a ring, and share each one's trips among its nearest by their appeal."""
    count = people.size
    offsets = np.arange(1, _DESTINATIONS // 2 + 1)
    offsets = np.r_[offsets, -offsets]
    destinations = (np.arange(count)[:, None] + offsets) % count
    pull = (people * rng.lognormal(0, 1, count))[destinations] / np.abs(offsets)
    flows = rate * people[:, None] * pull / pull.sum(axis=1, keepdims=True)
    return np.repeat(np.arange(count), offsets.size), destinations.ravel(), flows.ravel()


def _require_room(edges: float) -> None:
    if edges > MAX_EDGES:
        raise InputError(
            "size", f"with these settings gives {edges:,.0f} contacts; the limit is {MAX_EDGES:,}"
        )
