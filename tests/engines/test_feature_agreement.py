"""The random engines' means against the renewal equation, feature by feature."""

import numpy as np
import pytest
from support.features import features
from support.scenarios import campus

import campustest as ct

METRICS = ("total_infections", "mean_isolated", "positives_per_day", "total_tests")


def cases(size):
    """Return each feature alone, all at once, and a trigger that starts a rota."""
    each = features(size)
    each["everything"] = {path: x for changes in each.values() for path, x in changes.items()}
    each["everything"] |= {
        "trigger.frequency": 1.5,
        "screening.pooling": ct.Pooling.dorfman(size=4),
    }
    each["rota on a trigger"] = {
        "screening.schedule": ct.TestingSchedule.random(10),
        "trigger": ct.Trigger(
            above=size * 0.004, min_days=99, schedule=ct.TestingSchedule.regular(2)
        ),
    }
    each["symptoms against screening"] = each["symptoms"] | {
        "disease.r0": 5,
        "disease.symptomatic": 1,
        "isolation.on_symptoms": 1,
        "screening.specificity": 1,
    }
    base = campus(
        population=size, days=60, initial__infected=size / 1000, imports__per_day=size / 10_000
    )
    return {name: base.replace(changes) for name, changes in each.items()}


def worst_gap(scenario, engine):
    exact, runs = ct.simulate(scenario), ct.simulate(scenario, engine)
    names = [name for name, x in exact.metrics.items() if name.endswith(METRICS) and x]
    return max(abs(np.mean(runs.metrics[name]) / exact.metrics[name] - 1) for name in names)


@pytest.mark.parametrize("name", cases(10**6))
def test_stochastic_at_a_million_people(name):
    gap = worst_gap(cases(10**6)[name], ct.Stochastic(replicates=30, seed=1))
    print(f"{name}: {gap:.2%}")
    assert gap < 0.03


@pytest.mark.verify
@pytest.mark.parametrize("name", cases(10**6))
def test_agents_at_a_million_people(name):
    gap = worst_gap(cases(10**6)[name], ct.Agents(replicates=10, seed=1, workers=2))
    print(f"{name}: {gap:.2%}")
    assert gap < 0.03


def test_agents_with_every_feature():
    assert worst_gap(cases(200_000)["everything"], ct.Agents(replicates=20, seed=1)) < 0.03
