"""How reports scatter around what the model expects: the likelihood, and draws from it."""

import math

import numpy as np
from numpy.typing import NDArray

from campustest._analysis.tracking.drift import STEADY_SCALE
from campustest._base.arrays import Floats

SIZE_IF_UNEVEN = 11.0
"""Of the negative binomial distribution of one day's count."""
ODD_CHANCE, ODD_SIZE = 0.007, 0.5
"""Now and then a report is far off, as when a backlog is cleared. This is its size."""

# No count is impossible, even on a day with no tests.
_LEAST = 1e-3


def log_likelihood(count: float, means: Floats, uneven: NDArray[np.bool_], days: int) -> Floats:
    """Return the log of each particle's chance of a count that covers some `days`."""
    # Logarithms are several times as fast in single precision, which is enough for weights.
    single, size = (means + _LEAST).astype(np.float32), days * SIZE_IF_UNEVEN
    usual = np.where(
        uneven, _log_pmf(count, single, size), _log_pmf(count, single, size / STEADY_SCALE**2)
    )
    odd = _log_pmf(count, single, ODD_SIZE)
    larger = np.maximum(usual, odd)
    mixed = (1 - ODD_CHANCE) * np.exp(usual - larger) + ODD_CHANCE * np.exp(odd - larger)
    return np.asarray(larger + np.log(mixed), dtype=np.float64)


def factors(uneven: NDArray[np.bool_], rng: np.random.Generator) -> Floats:
    """Draw each future's multiple of one day's mean. A Poisson count then has the likelihood."""
    sizes = SIZE_IF_UNEVEN * np.where(uneven, 1, STEADY_SCALE**-2)
    sizes = np.where(rng.random(uneven.size) < ODD_CHANCE, ODD_SIZE, sizes)
    return np.asarray(rng.standard_gamma(sizes) / sizes)


def _log_pmf(count: float, means: NDArray[np.float32], size: float) -> NDArray[np.float32]:
    """Return the log of a negative binomial distribution's chance of a count."""
    ways = math.lgamma(count + size) - math.lgamma(size) - math.lgamma(count + 1)
    total = means + size
    return np.asarray(ways + count * np.log(means / total) + size * np.log(size / total))


def is_surprising(count: float, means: Floats) -> bool:
    """Say whether a count is far outside what any particle expects."""
    # On this scale, a Poisson count has a standard deviation of 1.
    gap = 2 * np.abs(math.sqrt(count) - np.sqrt(np.clip(count, means.min(), means.max())))
    return bool(gap > 4)
