"""Changes on set days, the trigger, and the count of beds."""

import numpy as np
import pytest
from support.features import groups
from support.scenarios import campus

import campustest as ct

Schedule = ct.TestingSchedule
ENGINES = [ct.Renewal(), ct.Stochastic(replicates=6, seed=1), ct.Agents(replicates=3, seed=1)]
SCHEDULES = [Schedule.regular(3.5), Schedule.random(5), Schedule.weekdays("Mon Thu")]
AWKWARD = {
    "screening.sensitivity": ct.SensitivityFunction.step(level=0.7, window=2.2, reach=11),
    "screening.lag": 0.7,
    "screening.adherence": 0.9,
    "screening.pooling": ct.Pooling.dorfman(size=4),
    "isolation": ct.Isolation(days=9.4, leak=0.1, on_symptoms=0.5),
    "disease.incubation": 4.3,
    "imports": ct.ImportProcess.pulses(infections=9, every=11),
    "days": 50,
}


def courses(result):
    return [result] if isinstance(result, ct.Result) else map(result.replicate, range(len(result)))


@pytest.mark.parametrize("schedule", SCHEDULES, ids=repr)
@pytest.mark.parametrize("extra", [{}, AWKWARD], ids=["plain", "awkward"])
def test_a_schedule_from_the_first_day_equals_that_schedule(schedule, extra):
    # The two are solved by different methods: step by step, and from fixed profiles.
    base = campus().replace(extra)
    changed = ct.simulate(base.replace({"changes": {"all": ct.Change(schedule=schedule)}}))
    for name, values in ct.simulate(base.replace({"screening.schedule": schedule})).series.items():
        assert changed.series[name] == pytest.approx(values, abs=2e-3 * values.max()), name


def test_a_constant_multiple_of_transmission_is_another_r0():
    halved = campus(changes={"masks": ct.Change(transmission=[0.5] * 80)})
    assert ct.simulate(halved).incidence == pytest.approx(
        ct.simulate(campus(disease__r0=1.15)).incidence
    )


@pytest.mark.parametrize("engine", ENGINES, ids=repr)
def test_changes_hold_on_their_days_and_for_their_groups(engine):
    scenario = campus(
        population=groups(10_000),
        imports=None,
        initial__infected=300,
        changes={
            "break": ct.Change(start=10, end=12, frequency=0, groups=["staff"]),
            "lockdown": ct.Change(start=5, end=8, transmission=0),
        },
    )
    result = ct.simulate(scenario, engine)

    def days_without(series):
        return np.flatnonzero(np.atleast_2d(series)[:, :20].sum(axis=0) == 0).tolist()

    assert days_without(result.incidence) == [0, 6, 7, 8]
    assert days_without(result.groups["staff"].tests) == [0, 11, 12]
    assert days_without(result.groups["students"].tests) == [0]


@pytest.mark.parametrize("engine", ENGINES, ids=repr)
@pytest.mark.parametrize("schedule", SCHEDULES, ids=repr)
def test_a_rule_that_never_fires_changes_nothing(engine, schedule):
    base = campus(screening__schedule=schedule)
    rule = ct.Trigger(above=1e6, schedule=Schedule.regular(1.7), transmission=3)
    watched = ct.simulate(base.replace({"trigger": rule}), engine)
    assert not watched.triggered.any()
    for name, values in ct.simulate(base, engine).series.items():
        assert (watched.series[name] == values).all(), name


def replay(rule, result):
    """Apply a rule to a finished course, as someone reading the dashboard would."""
    counts = result.true_positives + result.false_positives
    if rule.signal == "cases":
        counts = counts + result.self_isolations
    decisions, held = [False] * (1 + rule.delay), 0
    for day in range(len(counts)):
        recent = slice(max(day + 1 - rule.window, 0), day + 1)
        signal = counts[recent].sum()
        if rule.signal == "positivity":
            signal /= result.samples[recent].sum() or np.inf
        on = signal > rule.above or (held > 0 and (signal > rule.below or held < rule.min_days))
        held = held + 1 if on else 0
        decisions.append(on)
    return decisions[: len(counts)]


@pytest.mark.parametrize("engine", [ct.Renewal(step=0.25), *ENGINES[1:]], ids=repr)
@pytest.mark.parametrize(
    "rule",
    [
        ct.Trigger(above=40, below=20, delay=3, transmission=0.1),
        ct.Trigger(signal="cases", above=15, below=15, window=2, min_days=9, transmission=0.1),
        ct.Trigger(signal="positivity", above=0.002, below=0.001, frequency=2, transmission=0.3),
    ],
    ids=lambda rule: rule.signal,
)
def test_the_rule_fires_and_lifts_as_its_signal_says(engine, rule):
    scenario = campus(
        days=150,
        disease__r0=4,
        disease__incubation=6,
        isolation__on_symptoms=0.3,
        screening__specificity=0.9999,
        trigger=rule,
    )
    for course in courses(ct.simulate(scenario, engine)):
        assert course.triggered.tolist() == replay(rule, course)
        periods = course.triggered_periods
        assert len(periods) > 1
        assert sum(end - start for start, end in periods) == course.days_triggered
        assert all(course.triggered[start + 1 : end + 1].all() for start, end in periods)


def test_a_trigger_equals_changes_on_the_days_that_it_fired():
    effect, engine = {"schedule": Schedule.regular(1.5), "transmission": 0.4}, ct.Renewal(step=0.25)
    base = campus(days=120, disease__r0=4, screening__specificity=1)
    ruled = ct.simulate(base.replace({"trigger": ct.Trigger(above=30, below=20, **effect)}), engine)
    changes = {f"d{a}": ct.Change(start=a, end=b, **effect) for a, b in ruled.triggered_periods}
    dated = ct.simulate(base.replace({"changes": changes}), engine)
    assert len(changes) > 1
    assert ruled.incidence == pytest.approx(dated.incidence, rel=1e-3)


def test_a_users_rule_sees_the_days_budget_and_no_refusers():
    seen = {}

    def rule(today):
        seen[today.day] = today.budget, int(today.eligible.sum())
        return []

    scenario = campus(
        days=3,
        screening__schedule=Schedule.random(4),
        screening__refusers=0.2,
        screening__selection=ct.Selection.from_function(rule),
        changes={"x": ct.Change(frequency=[1, 0, 2])},
    )
    ct.simulate(scenario, ct.Agents(replicates=1, seed=1))
    assert seen == {1: (2000, 8000), 3: (4000, 8000)}


@pytest.mark.parametrize("engine", ENGINES, ids=repr)
def test_days_over_capacity(engine):
    result = ct.simulate(campus(isolation__beds=170), engine)
    assert np.any(result.days_over_capacity)
    assert np.all(result.days_over_capacity == (result.isolated > 170).sum(axis=-1))
    assert (result.incidence == ct.simulate(campus(), engine).incidence).all()


def test_chance_over_capacity():
    engine = ct.Stochastic(replicates=200, seed=1, keep_series=False)
    runs = ct.simulate(campus(isolation__beds=220), engine)
    assert 0 < runs.chance_over_capacity().probability == (runs.peak_isolated > 220).mean() < 1
    with pytest.raises(ct.InputError, match=r"isolation\.beds"):
        ct.simulate(campus(), engine).chance_over_capacity()


def test_a_slowed_rota_finds_cases_evenly():
    slower = {"later": ct.Change(start=30, schedule=Schedule.regular(14))}
    scenario = campus(population=10**6, days=50, imports__per_day=500, changes=slower)
    found = ct.simulate(scenario, ct.Stochastic(replicates=20, seed=1)).true_positives.mean(axis=0)
    assert found[35:] == pytest.approx(ct.simulate(scenario).true_positives[35:], rel=0.05)
