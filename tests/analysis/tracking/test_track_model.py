"""With its drift switched off, the model that ct.track follows must be the engines' model."""

import numpy as np
import pytest
from support.mixed import mixed_scenario

import campustest as ct
from campustest._analysis.tracking import drift, futures, particles
from campustest._analysis.tracking.campus import Campus
from campustest._analysis.tracking.ledger import series_of
from campustest._analysis.tracking.outline import SUPPORT, Outline
from campustest._model.scenario import plan_of

PEOPLE = 20_000


def on_plan(scenario, monkeypatch):
    """Return the mean series of futures from the first day, none of which departs from the plan."""
    groups, count = len(plan_of(scenario).groups), futures.FUTURES
    one, each = np.zeros(count), np.zeros((groups, count))
    still = drift.Drift(one > 0, one, one, each, one, each, one, one + 1)
    monkeypatch.setattr(drift.Drift, "at_first", lambda *_: still)
    monkeypatch.setattr(drift.Drift, "advance", lambda *_: None)
    monkeypatch.setattr(drift, "NEAR_PLAN_INITIAL", 0)
    monkeypatch.setattr(particles, "IMPORTS_BEFORE_TERM", 0)
    plan = Outline(scenario, scenario.days)
    plan.imports_like = lambda _: plan.planned_imports
    campus = Campus(plan, count, np.random.default_rng(1))
    flows = futures.simulate(campus, plan, scenario.days, None, True, 1).flows
    series = series_of(plan, flows, 0)
    return {name: values.mean(axis=0) for name, values in series.items()}


def gaps(seed, monkeypatch):
    """Return the ratios of some totals to a random engine's, or None if track has no such model."""
    scenario = mixed_scenario(seed, PEOPLE)
    if SUPPORT.objection(scenario):
        return None
    kind = ct.Agents if ct.Stochastic._support.objection(scenario) else ct.Stochastic
    engine, variants = kind(replicates=12, seed=seed, progress=False), [scenario]
    if trigger := scenario.trigger:
        # Near its level, a trigger turns a few per cent more positives into a jump in everything.
        levels = {k: x for k in ("above", "below") if (x := getattr(trigger, k)) is not None}
        variants = [
            scenario.replace({f"trigger.{k}": x * multiple for k, x in levels.items()})
            for multiple in (0.95, 1.05)
        ]
    runs, mine = [ct.simulate(x, engine) for x in variants], on_plan(scenario, monkeypatch)
    ratios = []
    for name in ("incidence", "isolation_days", "samples"):
        own, theirs = mine[name].sum(), [x.series[name].mean(axis=0).sum() for x in runs]
        ratios.append((own + 20) / (np.clip(own, min(theirs), max(theirs)) + 20))
    return ratios


@pytest.mark.parametrize(
    "seeds",
    [[*range(8), 12], pytest.param(range(80), marks=pytest.mark.verify)],
    ids=["a few", "many"],
)
def test_mixed_scenarios_run_as_on_the_engines(seeds, monkeypatch):
    found = np.abs(np.log([x for seed in seeds if (x := gaps(seed, monkeypatch))]))
    print(
        len(found), "scenarios; median gaps", np.median(found, axis=0), "worst", found.max(axis=0)
    )
    # Steps of a day bias R by a few per cent, which an outbreak compounds. A real run estimates R.
    assert (np.median(found, axis=0) < [0.1, 0.1, 0.02]).all()
    assert (found.max(axis=0) < [0.25, 0.3, 0.1]).all()
