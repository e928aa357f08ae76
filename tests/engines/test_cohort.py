import math

import numpy as np
import pytest
from scipy import integrate
from support.checks import assert_mean, assert_sound
from support.scenarios import campus

import campustest as ct

D, T, IP = ct.Duration, ct.TestingSchedule, ct.ImportProcess
BASE = ct.papers.paltiel2020.scenario()


@pytest.mark.parametrize(
    "changes",
    [
        {"imports.infections": 1e6},
        {"disease.r0": 5000},
        {"screening.schedule.interval": 1 / 3, "screening.sensitivity": 1},
        {"screening.schedule.interval": 1 / 3, "screening.specificity": 0, "screening.lag": 2},
    ],
    ids=["shock", "transmission", "true positives", "false positives"],
)
@pytest.mark.filterwarnings("ignore::campustest.AccuracyWarning")
def test_the_eight_compartments_hold_everyone_when_a_flow_would_overdraw(changes):
    result = ct.simulate(BASE.replace(changes), ct.Cohort())
    assert_sound(result)
    names = "free_susceptible free_exposed free_asymptomatic isolated_false isolated_asymptomatic"
    names += " isolated_symptomatic recovered deaths"
    # With a lag, a false positive can isolate someone who has since been exposed.
    names += " isolated_exposed"
    assert sum(result.series[name] for name in names.split()) == pytest.approx(5000)


def test_it_converges_at_first_order_to_the_differential_equations():
    def flow(_, y):
        u, e, a, false = y
        new, flagged = 2.5 / 9.8 * a * u / (u + e + a) + u / 5000, u * 0.02 / 7
        return [false - new - flagged, new - e / 3, e / 3 - a / 9.8 - a * 0.8 / 7, flagged - false]

    u, _, _, false = integrate.solve_ivp(flow, (0, 80), [4990, 0, 10, 0], rtol=1e-10).y[:, -1]
    scenario = BASE.replace({"imports": IP.constant(1)})
    errors = [
        abs(ct.simulate(scenario, ct.Cohort(cycle=1 / m)).new_infections / (4990 - u - false) - 1)
        for m in (30, 60, 120, 3000)
    ]
    assert np.log2(errors[:2]) - np.log2(errors[1:3]) == pytest.approx(1, abs=0.05)
    assert errors[-1] < 1e-4


def large(scenario):
    return scenario.replace(
        {"population": 10**6, "initial.infected": 2000, "imports.infections": 2000}
    )


@pytest.mark.parametrize("mixing", ["active", "free", "everyone"])
@pytest.mark.parametrize("name", ["symptoms only", "weekly", "every 3 days", "daily"])
def test_it_agrees_with_the_stochastic_mean(name, mixing):
    scenario = large(ct.papers.paltiel2020.strategies()[name]).replace({"mixing": mixing})
    runs = ct.simulate(scenario, ct.Stochastic(replicates=30, seed=1))
    # The paper's eight-hour cycle has an error of its own, of up to 3%.
    result = ct.simulate(scenario, ct.Cohort(cycle=1 / 300))
    for metric in ("total_infections", "mean_isolated", "total_tests", "total_cost"):
        assert runs.metrics[metric].mean() == pytest.approx(result.metrics[metric], rel=0.02), (
            metric
        )


@pytest.mark.parametrize(
    "changes",
    [
        {"screening.lag": 1.4, "screening.schedule.interval": 3},
        {
            "isolation": ct.Isolation(days=10, quarantine_days=D.poisson(3)),
            "screening.confirmation_days": None,
        },
        {"isolation.days": D.exponential(5), "mixing": "free"},
        {"initial.immune": 0.4, "screening.test_immune": True, "mixing": "everyone"},
        {
            "disease.stages.symptomatic.self_isolation": 0.3,
            "disease.stages.symptomatic.detectability": 1,
        },
    ],
    ids=lambda changes: next(iter(changes)),
)
def test_with_short_steps_each_feature_matches_the_stochastic_engine(changes):
    scenario = large(BASE).replace(changes | {"severity": ct.Severity(hospital=0.1)})
    runs = ct.simulate(scenario, ct.Stochastic(replicates=30, seed=1, step=1 / 8))
    result = ct.simulate(scenario, ct.Cohort(cycle=1 / 200))
    # Each replicate's own peak is raised by its noise, so take the day of the expected peak.
    found = runs.metrics | {"peak_isolated": runs.isolated[:, result.isolated.argmax()]}
    for metric, value in result.metrics.items():
        assert_mean(found[metric], value, bias=0.003)


def test_active_mixing_lets_an_outbreak_pass_herd_immunity():
    unscreened = BASE.replace({"screening": None, "days": 400, "imports": None})
    everyone = ct.simulate(unscreened.replace({"mixing": "everyone"}), ct.Cohort(cycle=0.01))
    size = everyone.total_infections
    assert 5000 - size == pytest.approx(4990 * math.exp(-2.5 * size / 5000), rel=0.005)
    assert ct.simulate(unscreened, ct.Cohort()).total_infections == pytest.approx(5000)


@pytest.mark.parametrize(
    ("scenario", "engine"),
    [
        (campus(), ct.Renewal()),
        (campus(), ct.Stochastic(replicates=20, seed=1)),
        (BASE, ct.Cohort()),
    ],
    ids=["Renewal", "Stochastic", "Cohort"],
)
def test_confirmation_and_costs_on_every_engine(scenario, engine):
    costs = ct.Costs(test=7, confirmation=100, sample=3, isolation_day=50)
    scenario = scenario.replace(
        {"costs": costs, "isolation": ct.Isolation(days=14), "screening.confirmation_days": 2}
    )
    held, freed = (
        ct.simulate(scenario.replace({"screening.confirmation_days": days}), engine)
        for days in (None, 2)
    )
    for result, stay, price in ((held, 14, 0), (freed, 2, 100)):
        entries = result.false_positives[..., -stay:].sum(axis=-1)
        assert result.isolated_false[..., -1] == pytest.approx(entries)
        bill = 10 * result.total_tests + 80 * (
            50 * result.mean_isolated + price * result.positives_per_day
        )
        assert result.total_cost == pytest.approx(bill)


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"screening.schedule": T.regular(7)}, "screening.schedule"),
        ({"disease.stages.exposed.duration": 3}, "disease.stages.exposed.duration"),
        (
            {
                "tracing": ct.Tracing.by_counts(contacts=1, infected=1),
                "isolation.quarantine_days": 5,
            },
            "tracing",
        ),
    ],
)
def test_what_it_cannot_model_is_refused(changes, field):
    with pytest.raises(ct.UnsupportedError) as caught:
        ct.simulate(BASE.replace(changes), ct.Cohort())
    assert caught.value.field == field
    assert "Stochastic" in caught.value.engines
    assert not {"Renewal", "Cohort"} & set(caught.value.engines)


def test_the_cycle_must_fit():
    with pytest.raises(ct.InputError, match="such as 1 / 3"):
        ct.Cohort(cycle=0.3)
    with pytest.raises(ct.InputError, match=r"0\.1 days that screening.*use 1 / 10"):
        ct.simulate(BASE.replace({"screening.schedule.interval": 0.1}), ct.Cohort(cycle=1 / 3))
    with pytest.raises(ct.InputError, match="limit"):
        ct.simulate(BASE.replace({"days": 36_500}), ct.Cohort(cycle=1e-4))


def test_testing_too_frequent_for_the_cycle_is_reported():
    scenario = BASE.replace({"screening.schedule.interval": 1, "screening.sensitivity": 1})
    with pytest.warns(ct.AccuracyWarning, match="shorter"):
        ct.simulate(scenario, ct.Cohort(cycle=1))
