"""Every engine gives the right value in each case that isolates a known way to go wrong."""

import numpy as np
import pytest
from support import engines
from support.checks import assert_mean
from support.known_cases import known_cases

import campustest as ct

CASES = known_cases()


def able(scenario):
    """Name the engines that must run a case, so that none can pass by refusing it."""
    if isinstance(scenario.disease, ct.Disease):
        return ("Renewal", *engines.RANDOM)
    exponential = scenario.disease.stages["ill"].duration == ct.Duration.exponential(4)
    return ("Cohort", *engines.RANDOM) if exponential else engines.RANDOM


@pytest.mark.parametrize(
    ("name", "engine"), [(name, x) for name, case in CASES.items() for x in able(case.scenario)]
)
def test_known_value(name, engine):
    scenario, right = CASES[name]
    result = engines.run(engine, scenario, replicates=20)
    for series, total in right.items():
        # An outbreak compounds the error of each step, and is promised only to 2%.
        bias = 0.02 if series == "incidence" else 0.01
        totals = np.sum(result.series[series], axis=-1)
        if engine in engines.RANDOM:
            assert_mean(totals, total, bias)
        else:
            assert totals == pytest.approx(total, rel=bias)
