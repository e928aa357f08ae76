import numpy as np
import pytest
from support.checks import assert_mean
from support.scenarios import campus

import campustest as ct

D, T, IP = ct.Duration, ct.TestingSchedule, ct.ImportProcess
CORNELL = ct.papers.cashore2020.scenario()


def run(scenario, replicates=20, seed=5, **options):
    return ct.simulate(scenario, ct.Stochastic(replicates=replicates, seed=seed, **options))


def test_a_perfect_daily_test_finds_every_infection_the_next_morning():
    disease = ct.StagedDisease(r0=5, stages={"ill": ct.Stage(duration=D.geometric(5))}, daily=True)
    runs = run(
        CORNELL.replace(
            {"disease": disease, "tracing": None, "initial.stage": None}
            | {"screening": ct.Screening(schedule=T.regular(1))}
        )
    )
    assert (runs.true_positives[:, 1] == 31).all()
    assert (runs.true_positives[:, 2:] == runs.incidence[:, 1:-1]).all()
    assert runs.incidence.any()


@pytest.mark.parametrize("step", [None, 0.25])
def test_nobody_transmits_while_latent(step):
    stages = {
        "latent": ct.Stage(duration=6, infectiousness=0, then="ill"),
        "ill": ct.Stage(duration=D.exponential(3) if step else 3),
    }
    scenario = ct.Scenario(
        population=10**6,
        days=9,
        disease=ct.StagedDisease(r0=3, stages=stages, daily=not step),
        initial=ct.InitialState(infected=1000),
    )
    # Off the daily clock, the start of term is only placed to within half a step.
    runs = run(scenario, step=step)
    assert not runs.incidence[:, : 6 if step else 7].any()
    assert runs.incidence[:, 7].all()


@pytest.mark.parametrize("lag", [0, 1, 2])
@pytest.mark.parametrize("base", [CORNELL, campus(population=10**6, initial__infected=3000)])
def test_lag_acts_on_exactly_that_day(lag, base):
    runs = run(base.replace({"screening.lag": lag, "screening.specificity": 0.99}))
    for series in (runs.true_positives, runs.false_positives):
        assert np.flatnonzero(series.any(axis=0))[0] == lag + 1


def test_weekdays_follow_the_calendar():
    runs = run(CORNELL.replace({"days": 10, "screening.schedule": T.weekdays(["Tue", "Wed"])}))
    for series in (runs.tests, runs.true_positives, runs.false_positives):
        assert np.flatnonzero(series.any(axis=0)).tolist() == [2, 3, 9, 10]


def test_tracing_with_nothing_to_trace_changes_nothing():
    quiet = CORNELL.replace({"screening": None, "disease.stages.symptomatic.self_isolation": 0})
    traced, untraced = run(quiet), run(quiet.replace({"tracing": None}))
    assert not traced.isolated.any()
    for name, values in untraced.series.items():
        assert (traced.series[name] == values).all()


@pytest.mark.parametrize("delay", [0, 1, 3])
def test_traces_take_the_stated_numbers_after_the_stated_delay(delay):
    runs = run(
        CORNELL.replace(
            {"days": 12, "initial.infected": 300, "imports.prevalence": 0.1, "tracing.delay": delay}
            | {"isolation": ct.Isolation(days=99)}
        )
    )
    traces = (runs.self_isolations + runs.true_positives / 2)[:, 1 : 13 - delay]
    assert not runs.quarantined[:, : delay + 1].any()
    assert (runs.traced[:, 1 + delay :] == np.floor(0.92 * traces + 1e-9)).all()
    assert (np.diff(runs.quarantined)[:, delay:] == np.floor(6.08 * traces + 1e-9)).all()


def test_random_rounding_keeps_small_traces():
    runs = run(CORNELL.replace({"days": 30, "tracing.round_down": False}), 300)
    traces = (runs.self_isolations + runs.true_positives / 2)[:, :-1].sum(axis=1)
    assert_mean(runs.traced.sum(axis=1) - 0.92 * traces, 0)


def test_tracing_takes_those_with_longest_left_first():
    stages = {
        "latent": ct.Stage(
            duration=D.from_table(days=[3, 9], chances=[0.5, 0.5]), infectiousness=0, then="ill"
        ),
        "ill": ct.Stage(duration=20, self_isolation=1),
    }
    runs = run(
        ct.Scenario(
            population=3000,
            days=12,
            disease=ct.StagedDisease(r0=0, stages=stages, daily=True),
            imports=IP.pulses(infections=1000, on=[1], exact=True),
            initial=ct.InitialState(infected=100, stage="ill"),
            tracing=ct.Tracing.by_counts(contacts=3, infected=3, stages=["latent"]),
        )
    )
    assert (runs.traced[:, 2] == 300).all()
    assert_mean(runs.self_isolations[:, 5], 500)


@pytest.mark.parametrize(
    ("changes", "engine", "message"),
    [
        ({}, ct.Renewal(), "disease has stages.*to_disease.*use ct.Stochastic"),
        (
            {"disease": campus().disease, "initial.stage": None, "tracing.stages": None},
            ct.Renewal(),
            "tracing",
        ),
        ({"screening.sensitivity": ct.SensitivityFunction.kucirka()}, ct.Stochastic(), "constant"),
    ],
)
def test_what_an_engine_cannot_model_is_refused(changes, engine, message):
    with pytest.raises(ct.UnsupportedError, match=message):
        ct.simulate(CORNELL.replace(changes), engine)


def test_limits():
    with pytest.raises(ct.InputError, match=r"engine\.step must be 1 for a daily"):
        run(CORNELL, step=0.5)
    with pytest.raises(ct.InputError, match="GB"):
        run(CORNELL, 10**6, keep_series=True)
    with pytest.raises(ct.InputError, match="counts, and the limit"):
        run(campus(days=30_000, screening__schedule__interval=1000))


def test_tracing_takes_the_latest_cases_whether_or_not_they_test():
    """Only refusers are left from the first wave, and the second is traced before it is tested."""
    scenario = ct.Scenario(
        population=40_000,
        days=12,
        disease=ct.Disease(r0=0, generation_time=ct.GenerationTime.fixed(30)),
        screening=ct.Screening(
            schedule=T.regular(1),
            sensitivity=ct.SensitivityFunction.step(level=1, window=4),
            refusers=0.5,
        ),
        isolation=ct.Isolation(days=30),
        initial=ct.InitialState(infected=8000),
        imports=IP.pulses(infections=4000, on=[6], exact=True),
        tracing=ct.Tracing.by_counts(contacts=0.5, infected=0.5, delay=3, screening_weight=1),
    )
    # 2,000 of the second wave are traced, and half of the other 2,000 are found by a test.
    assert_mean(run(scenario).true_positives[:, 7:].sum(axis=1), 1000, bias=0.01)
