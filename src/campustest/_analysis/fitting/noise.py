"""Variation in the counts beyond what the epidemic's own randomness explains."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from campustest._base.arrays import Floats, Integers

# The model is taken to explain the counts unless they vary more than this share of its own runs.
_USUAL = 0.9
_TRIED = np.linspace(0, 1.5, 31)


class Noise(NamedTuple):
    """Standard deviations of the logarithms of factors on each day's and each week's counts."""

    daily: float = 0.0
    weekly: float = 0.0

    @property
    def at_its_limit(self) -> bool:
        """Whether even the most noise that is tried leaves the weeks unexplained."""
        return bool(self.weekly == _TRIED[-1])

    def added(self, counts: Floats, weeks: Integers, rng: np.random.Generator) -> Floats:
        """Multiply counts, by run and day, by random factors with a mean of 1."""
        by_day = rng.standard_normal(counts.shape)
        by_week = rng.standard_normal((len(counts), weeks[-1] + 1))[:, weeks]
        spread = self.daily * by_day + self.weekly * by_week
        scaled = counts * np.exp(spread - (self.daily**2 + self.weekly**2) / 2)
        return np.asarray(np.floor(scaled + rng.random(counts.shape)))


def unexplained(
    found: Floats, runs: Floats, weeks: Integers, residuals: Callable[[Floats], Floats], seed: int
) -> Noise:
    """Return the noise that makes the model's runs as uneven as the counts."""
    labels, days = np.unique(weeks, return_counts=True)
    averaging = (weeks[:, None] == labels) / np.sqrt(days)

    def by_day(counts: Floats) -> Floats:
        return np.asarray((np.diff(residuals(counts)) ** 2).mean(axis=-1))

    def by_week(counts: Floats) -> Floats:
        return np.asarray(((residuals(counts) @ averaging) ** 2).mean(axis=-1))

    noise = Noise()
    # Where no week has two counts, all that they vary by is weekly.
    parts = {"daily": by_day} if days.max() > 1 else {}
    for part, unevenness in (parts | {"weekly": by_week}).items():
        target = unevenness(found)
        for size in _TRIED.tolist():
            noise = noise._replace(**{part: size})
            simulated = unevenness(noise.added(runs, weeks, np.random.default_rng(seed)))
            if np.quantile(simulated, 0.5 if size else _USUAL) >= target:
                break
    return noise
