"""Telling that two labels name the same person or place.

A label is matched exactly if it can be, and otherwise by its `identity`. A file's labels are
numbers if all of them are, so 12 in one table may be "12" in another.
"""

from collections.abc import Hashable, Iterable, Sequence

import numpy as np

from campustest import _text
from campustest._base.arrays import Integers
from campustest._base.named import identity
from campustest._errors import InputError


def positions(labels: Sequence[Hashable], among: Sequence[Hashable]) -> Integers:
    """Return where each label stands among some others, or -1."""
    known = {label: number for number, label in enumerate(among)}
    found = np.array([known.get(label, -1) for label in labels], dtype=np.int64)
    if (found < 0).any():
        unmatched = np.setdiff1d(np.arange(len(among)), found).tolist()
        alike = {identity(among[number]): number for number in unmatched}
        for index in np.flatnonzero(found < 0).tolist():
            found[index] = alike.pop(identity(labels[index]), -1)
    return found


def require(
    name: str, labels: Sequence[Hashable], among: Sequence[Hashable], what: str
) -> Integers:
    """Return the `positions`, and refuse any label that has none."""
    found = positions(labels, among)
    if unknown := [labels[index] for index in np.flatnonzero(found < 0).tolist()]:
        near = _text.nearest(str(unknown[0]), map(str, among[:5000]), cutoff=0.8)
        hint = f"did you mean {near!r}?" if near else f"they are {_text.some(among) or 'none'}"
        raise InputError(name, f"has {_text.some(unknown)}, not among {what}; {hint}")
    return found


def union(lists: Iterable[Sequence[Hashable]]) -> list[Hashable]:
    """Return everyone in some lists, in the order in which they first appear."""
    everyone: list[Hashable] = []
    for labels in lists:
        everyone += [labels[i] for i in np.flatnonzero(positions(labels, everyone) < 0).tolist()]
    return everyone
