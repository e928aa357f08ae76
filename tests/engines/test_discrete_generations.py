"""Generation times of exact lengths, against branching processes and the final-size equation."""

import math

import numpy as np
import pytest
from scipy import optimize
from support.checks import assert_mean

import campustest as ct

G = ct.GenerationTime
ENGINES = ["Renewal", "Stochastic", "Agents"]


def outbreak(time, r0, people, infected, days):
    return ct.Scenario(
        population=people,
        days=days,
        disease=ct.Disease(r0=r0, generation_time=time),
        initial=ct.InitialState(infected=infected),
    )


def run(name, scenario, replicates):
    settings = {} if name == "Renewal" else {"replicates": replicates, "seed": 1, "progress": False}
    return ct.simulate(scenario, getattr(ct, name)(**settings))


def assert_matches(found, expected):
    if np.ndim(found):
        assert_mean(found, expected)
    else:
        assert found == pytest.approx(expected, rel=1e-3)


def branching_case(engine, time, days):
    """Return a scenario in which too few are infected for the susceptible to run short."""
    return outbreak(time, 1.5, 10**6 if engine == "Agents" else 10**12, 40, days)


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("length", [4, 4.5, 4.3, math.sqrt(19)])
def test_fixed_generations_grow_by_r0(engine, length):
    result = run(engine, branching_case(engine, G.fixed(length), 16), 150)
    for generation in range(4):
        # Midway between two generations, so that it does not matter which day has each.
        day = min(round((generation + 0.5) * length), 15)
        expected = 40 * sum(1.5**k for k in range(generation + 1))
        assert_matches(result.cumulative_infections[..., day], expected)


@pytest.mark.parametrize("engine", ENGINES)
def test_daily_generations_add_up_their_lengths(engine):
    # Infections come only every fourth day, and are counted midway between.
    chances, one = np.array([0, 0, 0, 0.7, 0, 0, 0, 0.3]), np.polynomial.Polynomial([0, 0.7, 0.3])
    by_round = np.cumsum(sum((1.5 * one) ** k for k in range(4)).coef)
    result = run(engine, branching_case(engine, G.daily(chances), 14), 150)
    for rounds in range(4):
        assert_matches(result.cumulative_infections[..., 4 * rounds + 2], 40 * by_round[rounds])


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(
    "time", [G.fixed(3), G.fixed(2.7), G.daily([0.2, 0.5, 0, 0.3])], ids=["3", "2.7", "daily"]
)
def test_final_size_equation(engine, time):
    size = optimize.brentq(lambda z: 20_000 - 19_800 * math.exp(-1.8 * z / 20_000) - z, 200, 20_000)
    assert_matches(run(engine, outbreak(time, 1.8, 20_000, 200, 100), 60).total_infections, size)
