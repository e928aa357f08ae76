"""Random numbers that depend only on what they are for.

A *key* is 64 random bits: a hash of the seed, the replicate, a named purpose, a person and a
number such as their infection or the time. The hash is SplitMix64 (Steele, Lea and Flood 2014).
So a replicate is the same in any block, and two policies with one seed share their draws.
"""

import functools
import hashlib
import math
from typing import Any

import numpy as np

from campustest._base.arrays import Flags, Floats, Integers
from campustest._engines.agents.core.columns import once_for_each
from campustest._engines.agents.core.compiling import inlined, kernel
from campustest._model.disease.duration import Duration, fixed_days, mean_of_exponential
from campustest._model.disease.generation_time import GenerationTime

_GOLDEN, _PER_PERSON = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xD1342543DE82EF95)
_MIX_1, _MIX_2 = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_27, _30, _31 = np.uint64(27), np.uint64(30), np.uint64(31)

# A Poisson count is drawn by inversion, in parts whose means are at most this.
_LARGEST_MEAN = 16.0
_GUIDES = 2**13


@functools.lru_cache(maxsize=1024)
def key_of(name: str) -> int:
    """Return the key of a seed or a purpose."""
    return int.from_bytes(hashlib.sha256(name.encode()).digest()[:8], signed=True)


@inlined
def subkey(key: Any, number: Any) -> Any:
    """Return one of the independent keys that follow from a key."""
    z = np.uint64(key) + np.uint64(np.int64(number) + 1) * _GOLDEN
    z = (z ^ (z >> _30)) * _MIX_1
    z = (z ^ (z >> _27)) * _MIX_2
    return np.int64(z ^ (z >> _31))


@inlined
def as_uniform(key: Any) -> Any:
    """Turn the top 48 bits of a key into a draw that lies in (0, 1), never at an end."""
    return ((key >> 16) + (2.0**47 + 0.5)) * 2.0**-48


@kernel
def keys_for(
    replicates: Integers, size: int, purpose: int, people: Integers, numbers: Integers
) -> Integers:
    """Return a key for each person, from the keys of replicates of `size` people.

    There is a number for each person, or one for all.
    """
    keys, per_person = np.empty(people.size, np.int64), 1 / size
    for i in range(people.size):
        replicate = int((people[i] + 0.5) * per_person)
        own = np.uint64(people[i] - replicate * size) * _PER_PERSON
        own += np.uint64(replicates[np.uint64(replicate)]) + np.uint64(np.int64(purpose))
        keys[i] = subkey(np.int64(own), numbers[i if numbers.size > 1 else 0])
    return keys


@kernel
def subkeys(keys: Integers, number: int) -> Integers:
    """Return another key from each."""
    found = np.empty(keys.size, np.int64)
    for i in range(keys.size):
        found[i] = subkey(keys[i], number)
    return found


@kernel
def uniform(keys: Integers, number: int) -> Floats:
    """Return one of the independent uniform draws that follow from each key."""
    found = np.empty(keys.size)
    for i in range(keys.size):
        found[i] = as_uniform(subkey(keys[i], number))
    return found


@kernel
def poisson(keys: Integers, means: Floats) -> tuple[Integers, Integers]:
    """Draw a Poisson number of events for each key. Return whose each is, and a key of its own.

    A larger mean gives the same events, and more. The last 16 bits of their keys are 0.
    """
    counts, total, last_mean, none = np.empty(keys.size, np.int64), 0, -1.0, 0.0
    for i in range(keys.size):
        count, left, part = 0, means[i], 0
        while left > 0:
            mean, part = min(left, _LARGEST_MEAN), part + 1
            if mean != last_mean:
                last_mean, none = mean, math.exp(-mean)
            chance, k = none, 0
            beyond = as_uniform(subkey(keys[i], -1 - part)) - chance
            while beyond > 0 and k < 100:
                k += 1
                chance *= mean / k
                beyond -= chance
            count, left = count + k, left - _LARGEST_MEAN
        counts[i], total = count, total + count
    owners, events, total = np.empty(total, np.int64), np.empty(total, np.int64), 0
    for i in range(keys.size):
        for k in range(counts[i]):
            owners[total], events[total] = i, subkey(keys[i], k) & ~0xFFFF
            total += 1
    return owners, events


@kernel
def choose(keys: Integers, edges: Integers, wanted: Integers, eligible: Flags) -> Integers:
    """Choose up to so many of the eligible, in random order, between each edge and the next.

    They cease to be eligible. Wanting more gives the same people, and then others.
    """
    room = 0
    for i in range(keys.size):
        room += min(wanted[i], edges[i + 1] - edges[i])
    chosen, count = np.empty(room, np.int64), 0
    for i in range(keys.size):
        among, available = eligible[edges[i] : edges[i + 1]], 0
        for person in range(among.size if wanted[i] else 0):
            available += among[person]
        end, guess = count + min(wanted[i], available), 0
        while count < end:
            person, guess = int(as_uniform(subkey(keys[i], guess)) * among.size), guess + 1
            chosen[count] = edges[i] + person
            count += among[person]
            among[person] = False
    return chosen[:count]


class Distribution:
    """Some increasing values, and their chances."""

    def __init__(self, values: Floats, chances: Floats) -> None:
        self._values, self._below = values, np.r_[0, np.cumsum(chances)[:-1], 1]
        self._guides = self._below[1:-1].searchsorted(np.arange(_GUIDES + 1) / _GUIDES, "right")

    def quantile(self, chances: Floats) -> Floats:
        """Return the values that some uniform draws stand for."""
        return _invert(self._values, self._below, self._guides, chances)

    def cdf(self, values: Floats) -> Floats:
        """Return the chance of less than each value."""
        return np.asarray(self._below[self._values.searchsorted(values)])


@once_for_each
def distribution_of(length: Duration | GenerationTime) -> Distribution:
    """Return a length of time as a table."""
    values, chances = length._atoms()
    if values.size <= _GUIDES:
        return Distribution(values, chances)
    # The means of equally likely slices are quicker to draw from, and keep the mean.
    edges = np.linspace(0, 1, _GUIDES + 1)
    sums = np.interp(edges, np.r_[0, chances.cumsum()], np.r_[0, (chances * values).cumsum()])
    return Distribution(np.maximum.accumulate(np.diff(sums) * _GUIDES), np.diff(edges))


def draw_days(length: float | Duration, keys: Integers, number: int) -> Floats:
    """Draw a length of time for each key."""
    if (days := fixed_days(length)) is not None:
        return np.full(keys.size, float(days))
    if mean := mean_of_exponential(length):
        return -mean * np.log(uniform(keys, number))
    assert isinstance(length, Duration)
    return distribution_of(length).quantile(uniform(keys, number))


@kernel
def _invert(values: Floats, below: Floats, guides: Integers, chances: Floats) -> Floats:
    """Invert a distribution, from a table of where to start looking (Chen and Asau 1974)."""
    found = np.empty(chances.size)
    for i in range(chances.size):
        place = guides[int(chances[i] * _GUIDES)]
        while below[place + 1] < chances[i] and place + 1 < values.size:
            place += 1
        found[i] = values[place]
    return found
