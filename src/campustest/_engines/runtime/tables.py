"""Drawing from distributions on 0, 1, 2, ... that are given as tables."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from campustest._base.arrays import Floats, Integers
from campustest._engines.runtime.jit import phase
from campustest._engines.runtime.sampling import binomial
from campustest._engines.runtime.streams import Stream, uniform

_GUIDES = 256
_LEVELS = -np.arange(1, _GUIDES + 1) / _GUIDES
# A binomial draw for one outcome costs about as much as placing so many people one by one.
_ONE_BY_ONE = 12


class Tables(NamedTuple):
    """Several distributions, one to a row."""

    beyond: Floats
    """The chance of more than each outcome."""
    guides: NDArray[np.int32]
    """Where to start looking for the outcome of a draw in each of some equal parts of (0, 1).
    The last is the least possible outcome."""


def tables_of(distributions: Sequence[Floats]) -> Tables:
    """Prepare distributions, each given as the chances of 0, 1, 2, ..."""
    chances = np.zeros((len(distributions), max(each.size for each in distributions) + 1))
    for row, each in zip(chances, distributions, strict=True):
        row[: each.size] = each
    at_least = np.cumsum(chances[:, ::-1], axis=1)[:, ::-1]
    beyond = at_least[:, 1:] / at_least[:, :1]
    guides = np.array([row.searchsorted(_LEVELS, side="right") for row in -beyond], np.int32)
    return Tables(np.ascontiguousarray(beyond), guides)


def chances_of(tables: Tables) -> Floats:
    """Return the distributions again, padded with zeros."""
    return -np.diff(tables.beyond, axis=1, prepend=1)


@phase
def outcome(tables: Tables, table: int, draw: float) -> int:
    """Return the outcome for a uniform draw, by inversion with a guide table (Chen and Asau)."""
    found = tables.guides[table, int(draw * _GUIDES) & (_GUIDES - 1)]
    while tables.beyond[table, np.uint64(found)] >= draw:
        found += 1
    return int(found)


@phase
def multinomial(
    rng: Stream, tables: Tables, table: int, people: int, last: int
) -> tuple[int, int, int]:
    """Draw the next part of a multinomial: an outcome, how many people have it, and `last`.

    Call it until no `people` are left. Pass -1 as `last` at first, and then what it returned.
    """
    least = tables.guides[table, _GUIDES - 1]
    if tables.beyond[table, np.uint64(least)] == 0:
        return int(least), people, last
    if last < 0 and people <= _ONE_BY_ONE * (tables.guides[table, 0] - least + 1):
        return outcome(tables, table, uniform(rng)), 1, last
    left = tables.beyond[table, last] if last >= 0 else 1.0
    last = max(last + 1, least)
    return last, binomial(rng, people, 1 - tables.beyond[table, last] / left), last


@phase
def add_multinomial(
    rng: Stream, tables: Tables, table: int, people: int, counts: Integers, first: int
) -> None:
    """Draw a whole multinomial, and add each outcome's people to `counts`, from `first` on."""
    least, most = tables.guides[table, _GUIDES - 1], tables.guides[table, 0]
    if most > least and people <= _ONE_BY_ONE * (most - least + 1):
        for _ in range(people):
            counts[np.uint64(first + outcome(tables, table, uniform(rng)))] += 1
        return
    last = -1
    while people:
        found, some, last = multinomial(rng, tables, table, people, last)
        counts[first + found] += some
        people -= some
