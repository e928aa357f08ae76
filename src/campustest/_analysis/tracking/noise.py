"""How reports scatter around what the model expects: the likelihood, and draws from it."""

import math

import numpy as np
from numpy.typing import NDArray

from campustest._analysis.tracking.drift import STEADY_SCALE
from campustest._model.base.arrays import Floats

SIZE_IF_UNEVEN = 11.0
"""Of the negative binomial distribution of one day's count."""
ODD_CHANCE, ODD_SIZE = 0.007, 0.5
"""Now and then a report is far off, as when a backlog is cleared. This is its size."""

# No count is impossible, even on a day with no tests.
_LEAST = 1e-3


def log_likelihood(count: float, means: Floats, uneven: NDArray[np.bool_], days: int) -> Floats:
    """Return the log of each particle's chance of a count that covers some `days`."""
    means = means + _LEAST
    sizes = days * SIZE_IF_UNEVEN * np.array([STEADY_SCALE**-2, 1])
    constants = np.array([_constant(count, size) for size in sizes])
    kind, from_means = uneven.astype(np.intp), count * np.log(means)
    size = sizes[kind]
    usual = constants[kind] + from_means - (count + size) * np.log(size + means)
    odd = _constant(count, ODD_SIZE) + from_means - (count + ODD_SIZE) * np.log(ODD_SIZE + means)
    return np.asarray(np.logaddexp(math.log1p(-ODD_CHANCE) + usual, math.log(ODD_CHANCE) + odd))


def factors(uneven: NDArray[np.bool_], rng: np.random.Generator) -> Floats:
    """Draw each future's multiple of one day's mean. A Poisson count then has the likelihood."""
    sizes = SIZE_IF_UNEVEN * np.where(uneven, 1, STEADY_SCALE**-2)
    sizes = np.where(rng.random(uneven.size) < ODD_CHANCE, ODD_SIZE, sizes)
    return np.asarray(rng.standard_gamma(sizes) / sizes)


def _constant(count: float, size: float) -> float:
    ways = math.lgamma(count + size) - math.lgamma(size) - math.lgamma(count + 1)
    return ways + size * math.log(size)


def is_surprising(count: float, means: Floats) -> bool:
    """Say whether a count is far outside what any particle expects."""
    # On this scale, a Poisson count has a standard deviation of 1.
    gap = 2 * np.abs(math.sqrt(count) - np.sqrt(np.clip(count, means.min(), means.max())))
    return bool(gap > 4)
