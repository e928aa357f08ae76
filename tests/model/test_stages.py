import math
import pickle

import numpy as np
import pytest
from hypothesis import assume, given
from support.checks import assert_mean
from support.scenarios import campus, staged_diseases, staged_scenarios

import campustest as ct

D = ct.Duration
CORNELL = ct.papers.cashore2020.scenario()


def test_daily_r0_and_generation_time_match_simulated_cases():
    rng, count = np.random.default_rng(4), 400_000
    latent, early, late = rng.poisson([[2], [3], [12]], (3, count))
    reports = np.where(rng.random(count) < 0.4781, np.inf, rng.geometric(0.18, count))
    days = early + np.minimum(late, reports - 1)
    assert_mean(8.3 * 0.026 * (early + late), CORNELL.disease.r0)
    assert_mean(8.3 * 0.026 * days, ct.effective_r(CORNELL.replace({"screening": None})))
    mean = CORNELL.disease.generation_time.moments().mean
    assert_mean(days * (latent + (days + 1) / 2 - mean), 0)


def test_exponential_stages_are_seir():
    stages = {
        "e": ct.Stage(duration=D.exponential(2), infectiousness=0, then="i"),
        "i": ct.Stage(duration=D.exponential(10), self_isolation=-math.expm1(-0.1)),
    }
    disease, ages = ct.StagedDisease(transmission_rate=0.4, stages=stages), np.linspace(0, 40, 99)
    seir = ct.GenerationTime.seir(latent_days=2, infectious_days=5)
    assert disease.r0 == pytest.approx(4)
    assert disease.generation_time.cdf(ages) == pytest.approx(seir.cdf(ages), abs=5e-4)
    screening = ct.Screening(
        schedule=ct.TestingSchedule.random(3),
        sensitivity=ct.SensitivityFunction.constant(0.8),
        lag=0.7,
    )
    staged = campus(disease=disease, screening=screening, initial__max_age=0)
    averaged = staged.replace({"disease": ct.Disease(r0=2, generation_time=seir)})
    assert ct.effective_r(staged) == pytest.approx(ct.effective_r(averaged), rel=2e-3)


@given(staged_diseases())
def test_r0_and_rate_are_two_views_of_one_setting(disease):
    assume(disease.r0 > 1e-6)
    doubled = disease.replace({"r0": 2 * disease.r0})
    assert doubled.transmission_rate == pytest.approx(2 * disease.transmission_rate)
    assert doubled.replace({"transmission_rate": disease.transmission_rate}) == disease


@given(staged_scenarios())
def test_staged_scenarios_are_values(scenario):
    assert eval(repr(scenario), vars(ct)) == pickle.loads(pickle.dumps(scenario)) == scenario
    assert hash(scenario) == hash(scenario.replace({}))


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("disease.stages.exposed.then", "presymptomatc", "did you mean 'presymptomatic'"),
        ("disease.stages.exposed.then", "recovered", "presymptomatic is never reached"),
        ("disease.stages.asymptomatic.then", "exposed", "must not loop"),
        ("disease.stages.asymptomatic.then", {"dead": 0.2, "recovered": 0.7}, "sum to 1"),
        ("disease.stages.asymptomatic.then", {"dead": "rest", "recovered": "rest"}, "one"),
        ("disease.stages.exposed.duration.mean", -2, r"^disease.stages.exposed.duration.mean must"),
        ("disease.stages.symptomatic.self_isolation", 18, "for 18% write"),
        ("disease.stages", {"a b": ct.Stage(duration=1)}, "letters, digits"),
        ("disease.stages", {"dead": ct.Stage(duration=1)}, "reserved"),
        ("initial.stage", "infectious", "initial.stage cannot be 'infectious'"),
        ("initial.max_age", 30, "takes initial.stage"),
        ("tracing.stages", ["latent"], r"tracing.stages.0 cannot be"),
        ("tracing", ct.Tracing(), "by_counts"),
        ("tracing.infected", 8, "at most the 7 contacts"),
        ("severity.icu", 0.5, "at most the share in hospital"),
        ("isolation.days.mean", 0.5, "from 1 to"),
        ("isolation", ct.Isolation(days="recovery"), "quarantine_days must be given"),
        ("screening.confirmation_days", 9, "no longer than"),
        ("disease", campus().disease, "only for a StagedDisease"),
    ],
)
def test_bad_values_are_refused(path, value, message):
    with pytest.raises(ct.InputError, match=message):
        CORNELL.replace({path: value})


def test_transmission_is_given_one_way():
    with pytest.raises(ct.InputError, match="r0 or transmission_rate must be given"):
        CORNELL.disease.replace({"r0": 2, "transmission_rate": 0.3})


def test_test_on_return_matches_simulated_travellers():
    gateway = ct.papers.cashore2020.on_return().replace(
        {"prevalence": 0.3, "risk_at_home": 0.03, "risk_in_transit": 0.2, "specificity": 0.9}
    )
    rng, count = np.random.default_rng(8), 500_000
    region = rng.choice(4, count, p=gateway.origins)
    journey = np.take(gateway.travel_days, region)
    rides = rng.random(count) < np.take(gateway.public_transport, region)
    at_home, on_way = (rng.exponential(-1 / math.log1p(-risk), count) for risk in (0.03, 0.2))
    age = np.where(at_home < 5, 5 + journey - at_home, np.where(rides, journey - on_way, -1))
    already = rng.random(count) < 0.3
    travels = ~already | (rng.random(count) > 0.9)
    infected, detectable = already | (age >= 0), already | (age >= rng.poisson(2, count))
    positive = rng.random(count) < np.where(infected, 0.9 * detectable, 0.1)
    cases = (True, infected & positive, ~infected & positive, infected & ~positive, ~positive)
    for index, (case, expected) in enumerate(zip(cases, gateway.arrivals(), strict=True)):
        assert_mean(10_000 * (case & (travels if index else ~travels)), expected)


def test_severity_weights_ages_by_their_infections():
    severity = ct.Severity.by_age(
        people=[3, 1], susceptibility=[1, 3], hospital=[0.1, 0.3], icu=[0, 0.1]
    )
    assert severity == ct.Severity(hospital=0.2, icu=0.05)


def test_a_long_harmless_stage_does_not_change_the_generation_time():
    stages = {
        "ill": ct.Stage(duration=D.exponential(5), then="positive"),
        "positive": ct.Stage(duration=D.exponential(365), infectiousness=0),
    }
    time = ct.StagedDisease(r0=2, stages=stages).generation_time
    assert time.moments().mean == pytest.approx(5, rel=1e-3)


def test_durations_vary_smoothly_unless_the_disease_is_daily():
    def r(days, daily):
        disease = ct.StagedDisease(r0=2, stages={"ill": ct.Stage(duration=days)}, daily=daily)
        screening = ct.Screening(schedule=ct.TestingSchedule.regular(3))
        return ct.effective_r(campus(disease=disease, screening=screening, initial__max_age=0))

    assert r(3, True) == pytest.approx(2 / 3, rel=1e-3)
    assert [r(3, False), r(3.000001, False)] == pytest.approx([1, 1], rel=1e-3)
    with pytest.raises(ct.InputError, match="whole days"):
        r(3.5, True)


@pytest.mark.parametrize("interval", [0.7, 17.3, 400])
def test_r_with_long_and_short_stages_has_its_closed_form(interval):
    # The short stage makes the steps fine, and the geometric one has thousands of them.
    stages = {
        "latent": ct.Stage(duration=0.3, infectiousness=0, detectability=0, then="ill"),
        "ill": ct.Stage(duration=ct.Duration.geometric(7)),
    }
    scenario = ct.Scenario(
        population=1000,
        days=10,
        disease=ct.StagedDisease(r0=2, stages=stages),
        screening=ct.Screening(schedule=ct.TestingSchedule.regular(interval)),
        isolation=ct.Isolation(days="recovery", quarantine_days=1),
    )
    # A perfect test comes after a uniform wait, so the days at large are the lesser of the two.
    days = np.arange(1, 1000)
    shorter = np.minimum(days, interval)
    at_large = (shorter - shorter**2 / (2 * interval)) @ ((6 / 7) ** (days - 1) / 7)
    assert ct.effective_r(scenario) == pytest.approx(2 * at_large / 7, abs=0.002)
