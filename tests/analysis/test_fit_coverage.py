"""Whether a fit's intervals hold the truth as often as they say."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from support.terms import START, simulated_counts

import campustest as ct

PATHS = ("disease.r0", "imports.per_day")


def covered(seed):
    """Fit eight weeks of a term with values of its own, and forecast two more."""
    rng = np.random.default_rng(seed)
    truth = dict(zip(PATHS, (rng.uniform(1.2, 3), rng.uniform(1, 6)), strict=True))
    whole = simulated_counts(truth, 70, seed)
    early = whole.between(end=whole.dates[55])
    found = ct.fit(START, early, PATHS, seed=10**6 + seed, progress=False)
    future = found.forecast(14, tests=whole.tests[56:], progress=False).total_positives
    ranges = [*map(found.interval, PATHS), np.quantile(future, [0.05, 0.95])]
    values = [*truth.values(), whole.positives[56:].sum()]
    return [low <= value <= high for value, (low, high) in zip(values, ranges, strict=True)]


@pytest.mark.verify
def test_90_percent_intervals_on_200_terms():
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        shares = np.mean(list(pool.map(covered, range(200))), axis=0)
    print(dict(zip((*PATHS, "forecast"), shares.tolist(), strict=True)))
    assert ((shares >= 0.84) & (shares <= 0.96)).all()
