"""Whether the intervals of ct.track hold the truth as often as they say."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
from support.changing_terms import changing_term

import campustest as ct

NAMES = ("r", "undetected")


def covered(seed):
    """Return the share of a term's days on which each 90% interval holds, ends included."""
    term = changing_term(seed)
    now = ct.track(term.plan, term.counts, seed=seed)
    truths, intervals = (getattr(term, name) for name in NAMES), map(now.interval, NAMES)
    return [
        np.mean((low <= x) & (x <= high)) for x, (low, high) in zip(truths, intervals, strict=True)
    ]


@pytest.mark.verify
def test_90_percent_intervals_on_200_terms_in_which_r_changes():
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        shares = np.mean(list(pool.map(covered, range(200))), axis=0)
    print(dict(zip(NAMES, shares.tolist(), strict=True)))
    assert ((shares >= 0.85) & (shares <= 0.95)).all()
