"""Background illness alone, against closed forms."""

import math

import numpy as np
import pytest
from support.checks import assert_mean
from support.winters import FLU, run

import campustest as ct

PEOPLE, DAYS, RATE = 2000, 60, 0.02
COLDS = ct.Scenario(
    population=PEOPLE,
    days=DAYS,
    disease=FLU(r0=1.5),
    background=ct.BackgroundIllness(per_year=365 * RATE),
    isolation=ct.Isolation(days=5),
)


def in_the_long_run(series):
    """Return the mean for each person and day, once the empty start is forgotten."""
    return series[:, 21:].mean(axis=1) / PEOPLE


def test_everyone_who_falls_ill_takes_the_tests():
    testing = ct.SymptomTesting(tests=3, delay=0, sensitivity=FLU.rapid, uptake=0.6)
    runs = run(COLDS.replace({"symptom_testing": testing}))
    assert_mean(runs.total_background_illnesses, PEOPLE * DAYS * RATE)
    # The second and third tests of the last illnesses fall after the term.
    assert_mean(runs.total_symptom_tests, 0.6 * PEOPLE * RATE * (3 * DAYS - 1 - 2))
    assert not runs.isolated.any()


@pytest.mark.parametrize(
    ("changes", "share", "stay"),
    [
        ({"isolation.on_symptoms": 0.5, "isolation.quarantine_days": 1}, 0.5, 5),
        ({"symptom_testing": ct.SymptomTesting(sensitivity=1, specificity=0.7)}, 0.3, 5),
        (
            {
                "isolation.on_symptoms": 1,
                "isolation.exit": ct.ExitTest(after=0.5, sensitivity=1, lag=1),
            },
            1,
            1.5,
        ),
    ],
    ids=["on symptoms", "false positives", "a negative sends them back"],
)
def test_days_lost_are_those_of_an_alternating_renewal_process(changes, share, stay):
    runs = run(COLDS.replace({**changes, "costs.day_lost": 1}))
    isolated = share * RATE * stay / (1 + share * RATE * stay)
    assert_mean(in_the_long_run(runs.days_lost), isolated)
    assert_mean(in_the_long_run(runs.isolated_false), isolated)
    stays = runs.false_positives if "symptom_testing" in changes else runs.self_isolations
    assert_mean(in_the_long_run(stays), isolated / stay)
    if "symptom_testing" in changes:
        assert_mean(in_the_long_run(runs.tests), RATE * (1 - isolated))


def test_the_rate_varies_by_group_and_date():
    changes = {
        "population": ct.Population(groups={"young": 1500, "old": 500}),
        "background.per_year": {"young": 7.3, "old": 3.65},
        "changes.freshers": ct.Change(start=10, background=[2, 4, 6], groups="young"),
    }
    groups = run(COLDS.replace(changes)).groups
    assert_mean(groups["young"].total_background_illnesses, 30 * (DAYS + 9))
    assert_mean(groups["young"].background_illnesses[:, 13], 30 * 6)
    assert_mean(groups["old"].total_background_illnesses, 5 * DAYS)


def test_colds_trip_an_outbreak_rule_and_a_trigger():
    changes = {
        "population": 50,
        "days": 2,
        "isolation.on_symptoms": 1,
        "responses.rule": ct.Response(cases=2, whole_site=True, protect=ct.Protection(days=7)),
        "trigger": ct.Trigger(signal="cases", above=1, transmission=0.5),
    }
    runs, ill = run(COLDS.replace(changes), 4000), -math.expm1(-RATE)
    assert_mean(runs.total_courses > 0, 1 - (1 - ill) ** 50 - 50 * ill * (1 - ill) ** 49)
    np.testing.assert_array_equal(runs.days_triggered > 0, runs.total_courses > 0)


@pytest.mark.parametrize("daily", [False, True])
def test_colds_go_with_a_disease_that_has_stages(daily):
    staged = ct.StagedDisease(r0=2, stages={"ill": ct.Stage(duration=4)}, daily=daily)
    with pytest.raises(ct.InputError, match=r"^disease\.onset must be given"):
        COLDS.replace({"disease": staged, "isolation.on_symptoms": 1})
    runs = run(
        COLDS.replace({"disease": staged, "disease.onset": "ill", "isolation.on_symptoms": 1})
    )
    assert_mean(in_the_long_run(runs.isolation_days), 0.1 / 1.1, bias=0.01 * daily)


@pytest.mark.parametrize(
    ("changes", "days_at_large"),
    [
        ({}, 6),
        ({"isolation.on_symptoms": 0.5}, 6 - 0.6 * 0.5 * 4),
        ({"symptom_testing": ct.SymptomTesting(delay=1, sensitivity=0.8)}, 6 - 0.6 * 0.8 * 3),
        # Half of the ill isolate at once, and the rest at a rate of log 2 a day.
        (
            {"isolation.on_symptoms": 0.5, "disease.stages.ill.self_isolation": 0.5},
            2 + 0.4 * 4 + 0.6 * 0.5 * (1 - 0.5**4) / math.log(2),
        ),
    ],
)
def test_cases_with_stages_fall_ill_at_their_onset(changes, days_at_large):
    stages = {
        "early": ct.Stage(duration=2, then={"ill": 0.6, "well": "rest"}),
        "ill": ct.Stage(duration=4),
        "well": ct.Stage(duration=4),
    }
    staged = ct.StagedDisease(transmission_rate=0.1, stages=stages, onset="ill")
    quiet = {"disease": staged, "background": None, "isolation.days": 7, "days": 14}
    scenario = COLDS.replace({**quiet, **changes})
    assert ct.effective_r(scenario) == pytest.approx(0.1 * days_at_large, abs=1e-3)
    runs = run(scenario.replace({"disease.transmission_rate": 0, "initial.infected": PEOPLE}))
    isolated = runs.isolation_days[:, :7].sum(axis=1) / PEOPLE
    assert_mean(6 - isolated, days_at_large, bias=1e-6)


def test_more_than_an_illness_a_day_is_refused():
    with pytest.raises(ct.InputError, match="at most 1 background illness a person and day; got 3"):
        COLDS.replace({"changes.wave": ct.Change(start=5, background=3 / RATE)})


def test_a_test_for_a_cold_finds_an_infection_that_has_no_symptoms():
    silent = ct.Disease(
        r0=0, generation_time=ct.GenerationTime.fixed(5), incubation=1, symptomatic=0
    )
    testing = ct.SymptomTesting(
        delay=0, sensitivity=ct.SensitivityFunction.step(level=0.5, reach=10)
    )
    runs = run(
        COLDS.replace({"disease": silent, "initial.infected": PEOPLE, "symptom_testing": testing})
    )
    assert_mean(runs.true_positives.sum(axis=1), PEOPLE * -math.expm1(-0.5 * RATE * 10))


def test_a_test_that_ends_a_quarantine_is_counted():
    class HoldEveryone(ct.Intervention):
        def morning(self, today):
            today.quarantine(today.everyone, 1)

    ill = ct.Disease(r0=0, generation_time=ct.GenerationTime.fixed(5), incubation=2)
    testing = ct.SymptomTesting(sensitivity=ct.SensitivityFunction.perfect())
    changes = {"disease": ill, "initial.infected": 100, "background": None, "days": 6}
    scenario = COLDS.replace(
        {**changes, "symptom_testing": testing, "interventions.hold": HoldEveryone()}
    )
    runs = run(scenario, 2)
    assert set(runs.total_symptom_tests) == set(runs.true_positives.sum(axis=1)) == {100}
