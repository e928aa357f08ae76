"""Scoring forecasts, and the simple rules that they must beat."""

import numpy as np
import scipy

from campustest._analysis.dashboards.forecast import HUB_LEVELS
from campustest._base.arrays import Floats

RULE_SIZE = 3
"""Of the positivity rule's negative binomial noise. It is the best for Massachusetts colleges."""

_RESAMPLES = 20_000


def weighted_interval_score(quantiles: Floats, observed: float) -> float:
    """Score quantiles at the hubs' levels; lower is better (Bracher et al. 2021, equation 4)."""
    losses = ((observed <= quantiles) - HUB_LEVELS) * (quantiles - observed)
    return float(2 * losses.mean())


def flat(history: Floats, horizon: int, rng: np.random.Generator) -> Floats:
    """Return the quantiles of the last week's count, plus a past change for each week ahead."""
    changes = np.diff(history)
    steps = rng.choice(np.r_[changes, -changes], (_RESAMPLES, horizon)).sum(axis=1)
    return np.asarray(np.quantile(np.maximum(history[-1] + steps, 0), HUB_LEVELS))


def positivity_rule(positives: float, tests: float, tests_ahead: float) -> Floats:
    """Return the quantiles of the last week's positivity times the tests to come."""
    # Half a positive keeps a quiet week from promising none for certain.
    mean = (positives + 0.5) / tests * tests_ahead
    return np.asarray(scipy.stats.nbinom(RULE_SIZE, RULE_SIZE / (RULE_SIZE + mean)).ppf(HUB_LEVELS))
