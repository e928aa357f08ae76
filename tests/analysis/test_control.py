import math

import numpy as np
import pytest
from support.scenarios import campus

import campustest as ct


@pytest.mark.parametrize(("limit", "step"), [(90, 0.05), (300, 0.1), (5000, 0.25)])
def test_matches_a_scan(limit, step):
    grid = np.round(np.arange(0, 8, step), 2)
    within = [r0 for r0 in grid if ct.simulate(campus(disease__r0=r0)).total_infections <= limit]
    assert ct.max_controllable_r0(campus(), max_infections=limit, step=step) == max(within)


def test_no_r0_meets_the_limit():
    with pytest.raises(ct.InputError, match=r"met by no R0.*82 infections"):
        ct.max_controllable_r0(campus(), max_infections=50)


@pytest.mark.parametrize(
    ("changes", "limit"),
    [
        ({}, 10_000),
        ({"initial__immune": 0.96}, 500),
        ({"imports": None, "initial__infected": 0}, 0),
        (
            {
                "disease__generation_time": ct.GenerationTime.from_table([5, 9], [1, 1]),
                "screening__sensitivity": 1,
                "initial__max_age": 0,
            },
            500,
        ),
    ],
    ids=["limit is everyone", "few susceptible", "no infection", "isolated while latent"],
)
def test_every_r0_meets_the_limit(changes, limit):
    assert ct.max_controllable_r0(campus(**changes), limit) == math.inf


def test_a_random_engine_is_refused():
    with pytest.raises(ct.InputError, match="engine must be deterministic"):
        ct.max_controllable_r0(campus(), 500, engine=ct.Stochastic(replicates=2))
