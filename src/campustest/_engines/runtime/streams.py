"""Streams of random numbers that can be jumped to by name.

The generator is SplitMix64 (Steele, Lea and Flood 2014): a counter, scrambled. Starting a stream
costs one scramble, so every kind of event, at every time or for every person, can have its own.
Two scenarios that are run with one seed then meet the same draws, even after their outbreaks part.
"""

import numpy as np

from campustest._engines.runtime.jit import phase
from campustest._engines.runtime.records import Record, Word

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_MIX_1, _MIX_2 = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)
_1, _11, _27, _30, _31 = map(np.uint64, (1, 11, 27, 30, 31))


class Stream(Record):
    """Where one thread is in its replicate's random numbers."""

    seed: Word
    replicate: Word
    """The key from which this replicate's streams are derived."""
    position: Word
    wait: float
    """An exponential draw that is partly used; see `binomial_by_hazard`."""


def key_of(seed: int) -> np.uint64:
    """Return the key from which every replicate's is derived."""
    return np.uint64(np.random.SeedSequence(seed).generate_state(1, np.uint64)[0])


@phase
def subkey(key: np.uint64, number: int) -> np.uint64:
    """Return one of the independent keys that follow from a key."""
    z = key + np.uint64(np.int64(number)) * _GOLDEN
    z = (z ^ (z >> _30)) * _MIX_1
    z = (z ^ (z >> _27)) * _MIX_2
    return z ^ (z >> _31)


@phase
def as_uniform(bits: np.uint64) -> float:
    """Turn the top 53 of some random bits into a draw that lies in (0, 1), never at an end."""
    return float(np.int64((bits >> _11) | _1)) * 2.0**-53


@phase
def uniform_at(key: np.uint64, number: int) -> float:
    """Return the draw with this number from a key's stream."""
    return as_uniform(subkey(key, number))


@phase
def next_bits(rng: Stream) -> np.uint64:
    """Return the stream's next 64 random bits."""
    rng.position += _GOLDEN
    return subkey(rng.position, 0)


@phase
def uniform(rng: Stream) -> float:
    """Return the stream's next draw."""
    return as_uniform(next_bits(rng))
