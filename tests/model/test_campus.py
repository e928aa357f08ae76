"""Groups, behaviour and measures as data, and the reproduction numbers that they give."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats
from support.features import features, groups
from support.scenarios import campus

import campustest as ct

Schedule = ct.TestingSchedule
WEEKLY = ct.Screening(schedule=Schedule.regular(7))
CORNELL = ct.papers.cashore2020.scenario()


@pytest.mark.parametrize("schedule", [Schedule.regular(3), Schedule.random(4)])
def test_adherence_scales_sensitivity(schedule):
    ages, step = np.linspace(0, 30, 61), ct.SensitivityFunction.step
    skipping = ct.detection_time(schedule, step(level=0.8, window=2), lag=1, adherence=0.5)
    weaker = ct.detection_time(schedule, step(level=0.4, window=2), lag=1)
    assert skipping.sf(ages) == pytest.approx(weaker.sf(ages), abs=1e-12)


@pytest.mark.parametrize("base", [campus(), CORNELL])
def test_refusers_mix_the_two_reproduction_numbers(base):
    mixed = 0.3 * ct.effective_r(base.replace({"screening": None})) + 0.7 * ct.effective_r(base)
    assert ct.effective_r(base.replace({"screening.refusers": 0.3})) == pytest.approx(mixed)


def test_a_leak_returns_part_of_what_isolation_prevents():
    tight = ct.effective_r(campus())
    assert ct.effective_r(campus(isolation__leak=0.2)) == pytest.approx(tight + 0.2 * (2.3 - tight))
    # With a full leak, Cornell's cases transmit for all 3 + 12 days.
    assert ct.effective_r(CORNELL.replace({"isolation.leak": 1})) == pytest.approx(15 * 8.3 * 0.026)


@pytest.mark.parametrize(
    ("incubation", "reference"),
    [
        (ct.Duration.gamma(mean=6, sd=3), stats.gamma(4, scale=1.5)),
        (ct.Duration.lognormal(mean=6, sd=6), stats.lognorm(np.log(2) ** 0.5, scale=6 / 2**0.5)),
        (ct.Duration.exponential(6), stats.expon(scale=6)),
    ],
)
def test_isolation_on_symptoms(incubation, reference):
    scenario = campus(
        screening=None,
        disease__incubation=incubation,
        disease__symptomatic=0.6,
        isolation__on_symptoms=0.5,
    )
    density = scenario.disease.generation_time.pdf
    kept = integrate.quad(lambda age: density(age) * (1 - 0.3 * reference.cdf(age)), 0, 30)[0]
    assert ct.effective_r(scenario) == pytest.approx(2.3 * kept, rel=1e-4)
    assert incubation.expected == 6


def test_groups_give_the_dominant_eigenvalue():
    scenario = campus(population=groups(10_000, screening=None, immunity=ct.Immunity(coverage=0.5)))
    contacts = np.array([[9, 1], [4, 2]]) / ((11 + 65**0.5) / 2)
    (a, b), (c, d) = np.outer([ct.effective_r(campus()), 2.3], [1, 0.5]) * contacts
    assert ct.effective_r(scenario) == pytest.approx(
        (a + d + np.hypot(a - d, 2 * (b * c) ** 0.5)) / 2
    )
    assert ct.effective_r(campus(population=groups(10_000), screening=None)) == pytest.approx(2.3)


def test_r_under_changes_and_the_trigger():
    scenario = campus(
        changes={
            "off": ct.Change(end=5, frequency=0),
            "masks": ct.Change(start=10, transmission=0.5, frequency=0.5),
        },
        trigger=ct.Trigger(above=1, schedule=Schedule.weekdays("Mon")),
    )
    assert ct.effective_r(scenario, time=4) == 2.3
    assert ct.effective_r(scenario, time=5) == ct.effective_r(campus())
    slower = ct.effective_r(campus(screening__schedule__interval=6))
    assert ct.effective_r(scenario, time=10) == pytest.approx(slower / 2)
    mondays = ct.effective_r(campus(screening__schedule=Schedule.weekdays("Mon")))
    assert ct.effective_r(scenario, time=10, triggered=True) == pytest.approx(mondays / 2)


def test_contacts_that_are_not_reciprocal_warn():
    with pytest.warns(
        ct.InputWarning, match="a have 12,000 contacts in all with b, who have 8,000"
    ):
        ct.Population(groups={"a": 8000, "b": 2000}, contacts=[[9, 1.5], [4, 2]])


def test_a_data_frame_is_read_by_its_labels():
    frame = pd.DataFrame([[2, 4], [1, 9]], ["staff", "students"], ["staff", "students"])
    assert groups(10_000).replace({"contacts": frame}) == groups(10_000)


def test_a_path_into_a_shared_setting_gives_the_group_its_own():
    path = "population.groups.{}.screening.schedule.interval".format
    one = campus(population=groups(10_000)).replace({path("staff"): 7, "screening.lag": 2})
    own = campus(screening__lag=2, screening__schedule__interval=7).screening
    assert one.population.groups["staff"].screening == own
    assert one.population.groups["students"].screening == "shared"
    both = one.replace({path("students"): 2})
    assert both.screening is None
    assert both.population.groups["students"].screening.lag == 2


@pytest.mark.parametrize("changes", features(10_000).values(), ids=features(10_000))
def test_features_are_plain_data(changes):
    scenario = campus().replace(changes)
    assert eval(repr(scenario), vars(ct)) == pickle.loads(pickle.dumps(scenario)) == scenario
    assert hash(scenario) == hash(campus().replace(changes)) != hash(campus())


@pytest.mark.parametrize(
    ("build", "field"),
    [
        (lambda: groups(100).replace({"contacts": [[1, 2]]}), "contacts"),
        (lambda: groups(100).replace({"contacts": [[0, 0], [0, 0]]}), "contacts"),
        (lambda: ct.Population(groups={"a": 0}), "population.groups.a"),
        (lambda: ct.Group(size=1, screening="same"), "group.screening"),
        (lambda: ct.Change(start=5, end=5), "change.end"),
        (lambda: ct.Change(end=3, transmission=[1, 2]), "change.transmission"),
        (lambda: ct.Trigger(signal="positivity", above=5), "trigger.above"),
        (lambda: ct.Trigger(above=5, below=6), "trigger.below"),
        (lambda: campus(isolation__on_symptoms=0.5), "disease.incubation"),
        (lambda: CORNELL.replace({"isolation.on_symptoms": 1}), "disease.onset"),
        (lambda: campus(changes=[ct.Change()]), "changes"),
        (lambda: campus(changes={"x": ct.Change(groups="staff")}), "changes.x.groups"),
        (lambda: campus(screening=None, changes={"x": ct.Change(frequency=2)}), "changes.x"),
        (lambda: campus(screening=None, trigger=ct.Trigger(above=1)), "trigger"),
        (
            lambda: campus(population=groups(100), trigger=ct.Trigger(above=1, groups="stuff")),
            "trigger.groups.0",
        ),
        (
            lambda: campus(
                screening__schedule=Schedule.weekdays("Mon"),
                trigger=ct.Trigger(above=1, frequency=2),
            ),
            "trigger.frequency",
        ),
        (
            lambda: campus(population=groups(100, severity=ct.Severity(hospital=0.1))),
            "population.groups.students.severity",
        ),
        (
            lambda: campus(population=groups(100, initial=ct.InitialState(infected=21))),
            "population.groups.staff.initial.infected",
        ),
        (
            lambda: campus(
                population=ct.Population(groups={"a": ct.Group(size=9, screening=WEEKLY)})
            ),
            "screening",
        ),
    ],
)
def test_bad_input_names_its_field(build, field):
    with pytest.raises(ct.InputError) as caught:
        build()
    assert caught.value.field == field
