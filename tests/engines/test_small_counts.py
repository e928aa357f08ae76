"""Chances hold for one person as they do for thousands, and replicates do not touch each other."""

import numpy as np
import pytest
from support.known_cases import one_stage

import campustest as ct


@pytest.mark.parametrize("engine", [ct.Stochastic, ct.Agents])
@pytest.mark.parametrize("sensitivity", [0.5, 0.96])
def test_one_case_is_found_as_often_as_the_sensitivity_says(engine, sensitivity):
    campus = ct.Scenario(
        population=10,
        days=1,
        disease=one_stage(duration=30),
        initial=ct.InitialState(infected=1),
        screening=ct.Screening(
            schedule=ct.TestingSchedule.regular(1), sensitivity=sensitivity, specificity=1, lag=0
        ),
    )
    found = ct.simulate(campus, engine(replicates=20_000, seed=1)).true_positives[:, 1]
    error = np.sqrt(sensitivity * (1 - sensitivity) / 20_000)
    assert np.mean(found) == pytest.approx(sensitivity, abs=4 * error)


def test_ranking_by_trips_starts_afresh_in_each_replicate():
    ranked = ct.papers.zhao2021.scenario("ranked", size=2000).replace({"days": 20})
    in_turn = ct.simulate(ranked, ct.Agents(replicates=40, seed=1, workers=1))
    shared = ct.simulate(ranked, ct.Agents(replicates=40, seed=1, workers=2))
    np.testing.assert_array_equal(in_turn.total_tests, shared.total_tests)


def test_pools_find_nobody_if_no_result_comes_within_the_term():
    campus = ct.papers.chang2020.scenario().replace(
        {"days": 30, "initial.infected": 1000, "screening.lag": 30}
    )
    pooled = campus.replace({"screening.pooling": ct.Pooling.dorfman(10)})
    assert ct.simulate(pooled).mean_isolated == 0
    unpooled = ct.simulate(campus).total_infections
    assert ct.simulate(pooled).total_infections == pytest.approx(unpooled, rel=1e-3)
