"""A user's script, which `nox -s install` checks with strict mypy against the built wheel."""

from typing import assert_type

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import campustest as ct

Floats = NDArray[np.float64]


class Summary:
    def run(self, scenario: ct.Scenario) -> str:
        return repr(scenario)


def use(counts: ct.Counts) -> None:
    campus = ct.Scenario(
        population=ct.Population(groups={"students": ct.Group(size=8000), "staff": 2000}),
        days=80,
        disease=ct.Disease(r0=2.3, generation_time=ct.GenerationTime.li().truncated(30)),
        screening=ct.Screening(
            schedule=ct.TestingSchedule.weekdays(["Mon", "Thu"]),
            sensitivity=ct.SensitivityFunction.kucirka(),
        ),
        isolation=ct.Isolation(days=ct.Duration.poisson(10), beds=200),
        imports=ct.ImportProcess.constant(per_day=1) + ct.ImportProcess.per_person(1e-4),
        changes={"masks": ct.Change(start=30, transmission=0.7)},
    )
    assert_type(
        ct.Screening(schedule=ct.TestingSchedule.regular(7), sensitivity=0.8).sensitivity,
        ct.SensitivityFunction,
    )
    assert_type(ct.Population(groups={"a": 100}).groups["a"], ct.Group)
    assert_type(ct.simulate(campus).to_pandas(), pd.DataFrame)
    assert_type(ct.read_counts(counts.to_pandas(), tests=["a", "b"], where={"c": 1}), ct.Counts)
    assert_type(campus.replace({"days": 9}), ct.Scenario)
    assert_type(ct.simulate(campus), ct.Result)
    assert_type(ct.simulate(campus, ct.Renewal()), ct.Result)
    assert_type(ct.simulate(campus, ct.Cohort()), ct.Result)
    assert_type(ct.simulate(campus, ct.Stochastic(seed=1)), ct.Ensemble)
    assert_type(ct.simulate(campus, ct.Agents()), ct.AgentEnsemble)
    assert_type(ct.simulate(campus, Summary()), str)

    result, runs = ct.simulate(campus), ct.simulate(campus, ct.Stochastic())
    assert_type(result.groups["staff"].total_infections, float)
    assert_type(runs.total_infections, Floats)
    assert_type(runs.chance_over_capacity().probability, float)
    # Strict mypy fails on an unused ignore, so this proves that a misspelling is caught.
    _ = result.total_infection  # type: ignore[attr-defined]

    assert_type(ct.sweep(campus, {"disease.r0": [1, 2]}).total_cost, Floats)
    found = ct.fit(campus, counts, ["disease.r0"])
    limits = {"total_infections": 500}
    decision = ct.optimize(campus, {"days": [9]}, limits=limits, uncertain=found.draws)
    assert_type(decision.best, ct.Candidate | None)
    assert_type(ct.papers.chang2020.scenario(), ct.Scenario)
