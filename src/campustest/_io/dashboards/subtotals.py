"""Noticing counts that are made of others, which must not be added to them."""

import itertools
from collections.abc import Hashable, Mapping
from typing import TypeVar

import numpy as np

from campustest._base.arrays import Floats

Key = TypeVar("Key", bound=Hashable)

# Among more than this many, only a total of all the others is looked for.
_MOST_FOR_SUBSETS = 12
# Small counts are often equal by chance, so a match must be on at least this much.
_ENOUGH = 50


def sums_of_others(counts: Mapping[Key, Floats]) -> list[Key]:
    """Return those that equal the sum of two or more others, wherever all are known."""
    keys = [key for key, found in counts.items() if np.nansum(found) > 0]
    if len(keys) < 3:
        return []
    table = np.array([counts[key] for key in keys])
    table = table[:, ~np.isnan(table).any(axis=0)]
    totals = table.sum(axis=1)
    if len(keys) > _MOST_FOR_SUBSETS:
        subsets = (np.arange(len(keys)) != totals.argmax())[None, :]
    else:
        subsets = np.array(list(itertools.product([False, True], repeat=len(keys))))
        subsets = subsets[subsets.sum(axis=1) > 1]
    return [
        key
        for row, key in enumerate(keys)
        if totals[row] >= _ENOUGH
        and any(
            (table[subset].sum(axis=0) == table[row]).all()
            for subset in subsets[(subsets @ totals == totals[row]) & ~subsets[:, row]]
        )
    ]


def accumulations(counts: Mapping[Key, Floats]) -> set[Key]:
    """Return those that are running totals of another, in either order of the rows."""

    def accumulates(total: Floats, daily: Floats) -> bool:
        rises, steps = np.diff(total), daily[1:]
        known = ~np.isnan(rises + steps)
        return bool(steps[known].any() and (rises == steps)[known].mean() >= 0.9)

    return {
        one
        for one, other in itertools.permutations(counts, 2)
        if any(accumulates(counts[one][::way], counts[other][::way]) for way in (1, -1))
    }
