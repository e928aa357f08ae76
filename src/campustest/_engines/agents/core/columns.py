"""Events as named tuples of arrays, with an entry in each for every event."""

import functools
import weakref
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np

from campustest._base.arrays import Floats, Integers
from campustest._engines.agents.core.compiling import kernel

Events = TypeVar("Events", bound=tuple[Any, ...])
Key = TypeVar("Key")
Built = TypeVar("Built")

NOBODY = np.zeros(0, np.int64)


def select(events: Events, index: Integers) -> Events:
    """Return the events at some positions."""
    return type(events)(*[column[index] for column in events])


def join(parts: Sequence[Events]) -> Events:
    """Return several sets of events as one."""
    if len(parts) == 1:
        return parts[0]
    return type(parts[0])(*map(np.concatenate, zip(*parts, strict=True)))


def ranges(starts: Integers, counts: Integers) -> tuple[Integers, Integers]:
    """Count on from each start. Return the position of each number's start, and the numbers."""
    owners = np.arange(counts.size).repeat(counts)
    return owners, np.arange(owners.size) + (starts - counts.cumsum() + counts)[owners]


@kernel
def earliest(people: Integers, times: Floats) -> Integers:
    """Return the position of each person's first event, or of the first listed if they tie."""
    slots = 4
    while slots < 4 * people.size:
        slots *= 2
    # A hash table of where each person stands among those found.
    table, found, count = np.empty(slots, np.int32), np.empty(people.size, np.int64), 0
    table[:] = -1
    for i in range(people.size):
        slot = (people[i] * 2654435761 >> 12) & (slots - 1)
        while table[slot] >= 0 and people[found[table[slot]]] != people[i]:
            slot = (slot + 1) & (slots - 1)
        if table[slot] < 0:
            table[slot], found[count] = count, i
            count += 1
        elif times[i] < times[found[table[slot]]]:
            found[table[slot]] = i
    return found[:count]


def distinct(people: Integers) -> Integers:
    """Return some people without repeats, in the same order."""
    return people[earliest(people, np.zeros(people.size))]


def union(parts: Sequence[Integers]) -> Integers:
    """Return the numbers that are in any of some lists without repeats. Several are sorted."""
    return parts[0] if len(parts) == 1 else np.unique(np.concatenate(parts))


def once_for_each(build: Callable[[Key], Built]) -> Callable[[Key], Built]:
    """Keep what is built from a part of a scenario for as long as that part lives."""
    built: dict[int, Built] = {}

    @functools.wraps(build)
    def once(part: Key) -> Built:
        if id(part) not in built:
            built[id(part)] = build(part)
            weakref.finalize(part, built.pop, id(part), None)
        return built[id(part)]

    return once
