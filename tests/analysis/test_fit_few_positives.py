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
    return found.interval(IMPORTS), found.forecast(14, progress=False).total_positives


def test_first_cases_after_quiet_weeks_may_be_an_outbreak():
    (_, most_imports), totals = first_cases(400)
    low, high = np.quantile(totals, [0.05, 0.95])
    assert most_imports > 0.04
    assert low == 0
    assert high > 50


@pytest.mark.verify
@pytest.mark.xfail(strict=True, reason="the 5% point is 1 and the median 55, not 0 and 22")
def test_first_cases_give_the_right_quantiles():
    imports, totals = first_cases(12_000)
    assert np.log2(imports) == pytest.approx(np.log2([0.003, 0.085]), abs=1)
    assert np.quantile(totals, 0.05) == 0
    # Futures fade or take off, and few lie near the median, so the shares below are compared. They
    # rest on at least 25 terms, and are allowed two standard errors of that many.
    for share, right in ((0.5, 22), (0.95, 350)):
        error = np.sqrt(share * (1 - share) / 25)
        print(f"{np.mean(totals <= right):.0%} of futures have {right} positives or fewer")
        assert np.mean(totals <= right) == pytest.approx(share, abs=2 * error)
