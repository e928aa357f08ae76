"""Fits to almost no positives. Right values are from rejection sampling under the same prior."""

import numpy as np
import pytest
from support.terms import QUIET, quiet_counts

import campustest as ct

R0, IMPORTS = "disease.r0", "imports.per_day"


def test_weeks_of_zeros_bound_the_imports():
    found = ct.fit(QUIET, quiet_counts(), IMPORTS, simulations=300, seed=1, progress=False)
    # Over seeds, this bound has a standard deviation of about a tenth of itself.
    assert found.interval(IMPORTS)[1] == pytest.approx(0.038, rel=0.3)
    assert not found.notes


def first_cases(simulations):
    found = ct.fit(QUIET, quiet_counts(1, 2), [R0, IMPORTS], simulations=simulations, seed=1)
    totals = found.forecast(14, progress=False).total_positives
    return found.interval(IMPORTS), np.quantile(totals, [0.05, 0.5, 0.95])


def test_first_cases_after_quiet_weeks_may_be_an_outbreak():
    (_, most_imports), (low, _, high) = first_cases(400)
    assert most_imports > 0.04
    assert low == 0
    assert high > 50


@pytest.mark.verify
def test_first_cases_give_the_right_quantiles():
    imports, (low, *others) = first_cases(12_000)
    # They rest on some dozens of terms, so they are known to a factor of two.
    assert np.log2([*imports, *others]) == pytest.approx(np.log2([0.003, 0.085, 22, 350]), abs=1)
    assert low == 0
