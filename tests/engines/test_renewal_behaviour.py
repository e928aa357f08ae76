import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support.checks import assert_mean, assert_sound
from support.scenarios import campus

import campustest as ct

G, S, T, IP = ct.GenerationTime, ct.SensitivityFunction, ct.TestingSchedule, ct.ImportProcess


@pytest.mark.parametrize(
    "changes",
    [
        {"imports": None},
        {"initial__infected": 0},
        {"initial__infected": 10_000},
        {"disease__r0": 0},
        {"disease__r0": 50},
        {"screening__lag": 1e9},
        {"screening__schedule": T.regular(1e-9), "screening__specificity": 1},
        {"screening__schedule": T.regular(0.02)},
        {"screening__schedule": T.regular(1e9)},
        {"screening__schedule": T.random(1e-3)},
        {"screening__specificity": 0},
        {"isolation__days": 1e9},
        {"imports": IP.pulses(infections=1e6, on=[0, 5, 80])},
        {"days": 1},
    ],
    ids=str,
)
def test_edge_cases_are_sound(changes):
    assert_sound(ct.simulate(campus(**changes)))


def test_nothing_comes_from_nothing():
    assert (
        ct.simulate(campus(imports=None, initial__infected=0, disease__r0=50)).total_infections == 0
    )


@pytest.mark.parametrize(
    ("imports", "exposures"),
    [
        (IP.constant(2), 160),
        (IP.per_person(1e-3), 800),
        (IP.piecewise(starts=[10.3, 20, 500], per_day=[5, 1, 9]), 108.5),
        (IP.from_function(lambda t: t / 4), 800),
        (IP.from_function(lambda t: 7 if 3.21 < t < 4.21 else 0), 7),
        (sum([IP.constant(1), IP.per_person(1e-4), IP.constant(3)]), 400),
    ],
)
def test_without_transmission_only_imports_infect(imports, exposures):
    result = ct.simulate(campus(disease__r0=0, screening=None, imports=imports))
    assert result.new_infections == pytest.approx(9997 * -math.expm1(-exposures / 10_000))
    assert result.total_infections == pytest.approx(result.new_infections + 3)


@pytest.mark.parametrize(
    ("pulses", "expected"),
    [
        (IP.pulses(infections=5, every=30), {30: 5, 60: 5}),
        (IP.pulses(infections=5, every=40, start=0), {0: 5, 40: 5, 80: 5}),
        (IP.pulses(infections=[1, 2, 4], on=[9, 2, 9]), {2: 2, 9: 5}),
        (IP.pulses(infections=6000, every=20), {20: 6000, 40: 3997}),
    ],
)
def test_pulses_fall_on_their_days(pulses, expected):
    campus_with = campus(disease__r0=0, screening=None, imports=pulses.replace({"exact": True}))
    incidence = ct.simulate(campus_with, ct.Renewal()).incidence
    assert {day: incidence[day] for day in np.flatnonzero(incidence)} == pytest.approx(
        expected, rel=1e-14
    )


@pytest.mark.parametrize("lag", [0, 1, 2])
@pytest.mark.parametrize("schedule", [T.regular(1), T.random(3), T.weekdays(["Mon"])])
@pytest.mark.parametrize("max_age", [0, 30])
def test_lag_acts_on_exactly_that_day(lag, schedule, max_age):
    screening = ct.Screening(
        schedule=schedule, sensitivity=ct.SensitivityFunction.perfect(), specificity=0.99, lag=lag
    )
    result = ct.simulate(campus(screening=screening, initial__max_age=max_age))
    for series in (result.true_positives, result.false_positives, result.isolated):
        assert np.flatnonzero(series)[0] == lag + 1
    unscreened = ct.simulate(result.scenario.replace({"screening": None}), result.engine)
    assert result.incidence[: lag + 1] == pytest.approx(unscreened.incidence[: lag + 1], rel=1e-12)
    assert result.incidence[lag + 1] < unscreened.incidence[lag + 1]


def many_false_positives(days, incubation, lag, specificity, interval):
    """Return a term in which many are infected while they await a false positive."""
    return campus(
        days=days,
        population=100_000,
        disease__r0=0,
        disease__incubation=incubation,
        isolation__on_symptoms=0.5,
        initial__infected=0,
        imports__per_day=10_000,
        screening=ct.Screening(
            schedule=ct.TestingSchedule.regular(interval),
            sensitivity=ct.SensitivityFunction.kucirka(),
            specificity=specificity,
            lag=lag,
        ),
    )


@pytest.mark.parametrize("incubation", [1, 3, 4])
def test_a_pending_false_positive_is_true_unless_symptoms_come_first(incubation):
    scenario = many_false_positives(4, incubation, lag=3.75, specificity=0, interval=9)
    # Only the first quarter-day's samples have results, and a tenth are infected each day.
    uninfected_at_sample = 100_000 / 9 * (1 - math.exp(-0.025)) / 0.1
    infected, ill = 1 - math.exp(-0.375), 1 - math.exp(-max(3.75 - incubation, 0) / 10)
    expected = uninfected_at_sample * (infected - ill / 2)
    assert ct.simulate(scenario).true_positives.sum() == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("step", [0.5, None])
@pytest.mark.parametrize(("incubation", "lag"), [(1, 2), (4, 3.75)])
def test_symptoms_and_pending_false_positives_are_as_among_agents(incubation, lag, step):
    scenario = many_false_positives(10, incubation, lag, specificity=0.9, interval=3)
    result = ct.simulate(scenario, ct.Renewal(step=step))
    runs = ct.simulate(scenario, ct.Agents(replicates=10, seed=1))
    for name in ("true_positives", "self_isolations"):
        assert_mean(runs.series[name].sum(axis=1), result.series[name].sum(), bias=0.005)


def test_lag_beyond_the_term_tests_but_isolates_nobody():
    late, none = ct.simulate(campus(screening__lag=81)), ct.simulate(campus(screening=None))
    assert late.total_infections == pytest.approx(none.total_infections)
    assert (late.peak_isolated, late.total_tests) == (0, pytest.approx(10_000 * 80 / 3))


def test_weekdays_follow_the_calendar():
    schedule = T.weekdays(["Mon", "Thu"], first_day="Wed")
    result = ct.simulate(campus(days=14, screening__schedule=schedule))
    assert np.flatnonzero(result.tests).tolist() == [2, 6, 9, 13]
    assert np.flatnonzero(result.true_positives).tolist() == [3, 7, 10, 14]


def test_every_weekday_is_a_daily_rota():
    week, rota = T.from_table([1] * 7), T.regular(1)
    a, b = (ct.simulate(campus(screening__schedule=s), ct.Renewal(step=0.1)) for s in (week, rota))
    assert a.metrics == pytest.approx(b.metrics, rel=1e-5)


def test_costs():
    result = ct.simulate(campus(costs=ct.Costs(test=25, isolation_day=100)))
    assert result.total_cost == pytest.approx(25 * result.total_tests + 8000 * result.mean_isolated)
    assert result.mean_isolated == pytest.approx(np.trapezoid(result.isolated) / 80, rel=1e-4)


def test_recorded_engine_repeats_the_run():
    result = ct.simulate(campus(disease__r0=9))
    assert ct.simulate(result.scenario, result.engine).metrics == result.metrics
    assert ct.simulate(campus(), ct.Renewal(step=0.3)).engine.step == 0.25


def test_threads_give_the_same_numbers():
    cases = [campus(disease__r0=r0) for r0 in np.linspace(0, 5, 40)]
    with ThreadPoolExecutor(4) as pool:
        together = [result.metrics for result in pool.map(ct.simulate, cases)]
    assert together == [ct.simulate(case).metrics for case in cases]


@pytest.mark.parametrize(
    ("changes", "step", "unit"),
    [
        ({}, 1e-5, "steps"),
        ({"changes": {"pause": ct.Change(start=70, frequency=0)}}, 0.004, "bytes"),
        ({"days": 1000, "screening": None}, 0.0005, "operations"),
    ],
)
def test_limits_refuse_at_once(changes, step, unit):
    with pytest.raises(ct.InputError, match=f"engine.step .* {unit} .* the limit is"):
        ct.simulate(campus(**changes), ct.Renewal(step=step))


def test_unreachable_accuracy_is_reported():
    disease = ct.Disease(r0=3, generation_time=G.gamma(mean=0.02, sd=0.01))
    scenario = campus(days=9000, population=10**12, disease=disease, screening__specificity=0)
    with pytest.warns(ct.AccuracyWarning, match="not 0.1%"):
        assert_sound(ct.simulate(scenario))


def test_engine_must_be_an_instance():
    with pytest.raises(ct.InputError, match="with the brackets"):
        ct.simulate(campus(), ct.Renewal)


def test_own_engine():
    class Doubled:
        def run(self, scenario):
            series = ct.simulate(scenario).series
            return ct.Result(
                scenario=scenario, engine=self, series={k: 2 * v for k, v in series.items()}
            )

    assert isinstance(Doubled(), ct.Engine)
    assert ct.max_controllable_r0(campus(), 1000, engine=Doubled()) == 2.3
