"""Everyone is in one place, and the tallies agree: in the series, and in the kernels' arrays."""

import math

import numpy as np
import pytest
from hypothesis import given, reject
from hypothesis import strategies as st
from support.checks import assert_sound
from support.features import with_features
from support.mixed import family, mixed_scenario
from support.scenarios import between, scenarios, staged_diseases, staged_scenarios

import campustest as ct
from campustest._engines.agents.core import block as agents
from campustest._engines.agents.core import instants
from campustest._engines.cohort import kernel as cohort_kernel
from campustest._engines.cohort import state as cohort
from campustest._engines.renewal.strata import Strata
from campustest._engines.stochastic import state as counted
from campustest._engines.stochastic.inputs import CountModel
from campustest._model.scenario import plan_of

PEOPLE = 2000

tracings = st.none() | st.builds(
    ct.Tracing.by_counts,
    contacts=between(3, 50),
    infected=between(0, 3),
    delay=st.integers(0, 3),
    round_down=st.booleans(),
)
days = st.just(1) | between(1, 9)


def check_series(scenario, engine):
    try:
        result = ct.simulate(scenario, engine)
    except ct.InputError as error:
        # A stage of an hour or two needs so short a step that a long rota is over the limit.
        if "counts, and the limit" not in str(error):
            raise
        reject()
    plan = plan_of(scenario)
    immune = plan.size - (result.susceptible + result.cumulative_infections).flat[0]
    assert immune == pytest.approx(sum(x.size * x.immune for x in plan.groups), abs=2)
    assert_sound(result, immune=immune)
    return result


@given(with_features(scenarios() | staged_scenarios()), st.sampled_from([1, 0.5, 0.1]))
def test_series_with_any_features(scenario, step):
    check_series(scenario, ct.Stochastic(replicates=2, seed=1))
    check_series(scenario, ct.Agents(replicates=2, seed=1))
    if isinstance(scenario.disease, ct.Disease):
        check_series(scenario, ct.Renewal(step=step))


@given(scenarios() | staged_scenarios(), tracings, st.integers(0, 99))
def test_series_with_tracing_by_counts(scenario, tracing, seed):
    engine = ct.Stochastic(replicates=3, seed=seed)
    runs = check_series(scenario.replace({"tracing": tracing}), engine)
    assert not (runs.cumulative_infections % 1).any()
    assert (runs.true_positives.sum(-1) + runs.false_positives.sum(-1) <= runs.total_tests).all()
    if scenario.severity:
        assert (runs.total_icu_admissions <= runs.total_hospitalisations).all()
        assert (runs.total_hospitalisations <= runs.total_infections).all()


@pytest.mark.filterwarnings("ignore::campustest.AccuracyWarning")
@given(
    staged_scenarios(staged_diseases(st.builds(ct.Duration.exponential, days))),
    days,
    st.sampled_from([1, 3, 8]),
)
def test_series_with_exponential_stages(scenario, interval, per_day):
    if scenario.screening:
        scenario = scenario.replace({"screening.schedule": ct.TestingSchedule.random(interval)})
    stages = scenario.disease.stages.values()
    rates = [1 / s.duration.mean - math.log1p(-(s.self_isolation % 1)) for s in stages]
    check_series(scenario, ct.Cohort(cycle=1 / max(per_day, math.ceil(max(rates)))))


def seeds(*families, below=60, on=None, slow=()):
    """Return the seeds of some families, less any that an engine refuses.

    The `slow` ones mix features as no other quick test does, and so compile kernels of their own.
    """
    found = [seed for seed in range(below) if family(seed) in families]
    found = [x for x in found if not (on and on._support.objection(mixed_scenario(x, PEOPLE)))]
    return [pytest.param(x, marks=pytest.mark.verify) if x in slow else x for x in found]


def same(found, expected):
    np.testing.assert_array_equal(found, expected)


def close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-9 * PEOPLE)


@pytest.fixture
def watch(monkeypatch):
    """Return a way to record the arguments and the result of each call to a function."""

    def start(owner, name):
        function, calls = getattr(owner, name), []

        def watched(*arguments):
            calls.append((arguments, function(*arguments)))
            return calls[-1][1]

        monkeypatch.setattr(owner, name, watched)
        return calls

    return start


def last_day(engine, scenario, seed):
    """Return how the second of two replicates ends, so that any failure to reset would show."""
    runs = ct.simulate(scenario, engine(replicates=2, seed=seed, progress=False))
    found = sum(
        runs.series.get(name, 0) for name in ("true_positives", "self_isolations", "traced")
    )
    return {name: values[-1, -1] for name, values in runs.series.items()}, found[-1].sum()


def assert_ends_with(last, expected):
    shown = {name: value for name, value in expected.items() if name in last}
    assert {"susceptible", "isolated_true"} <= set(shown)
    close_to = pytest.approx(shown, rel=0, abs=1e-9 * PEOPLE)
    assert {name: last[name] for name in shown} == close_to


def stays_put(scenario):
    return not plan_of(scenario).any_change("present")


def immunity_is_fixed(scenario):
    drives = plan_of(scenario).any_change("vaccination")
    wanes = any(group.immunity and group.immunity.half_life for group in plan_of(scenario).groups)
    return not (plan_of(scenario).reinfects or drives or wanes)


def by_stage(scenario, place, people):
    names = getattr(scenario.disease, "stages", ())
    return {f"{place}_{name}": people[i] for i, name in enumerate(names)}


@pytest.mark.parametrize(
    "seed",
    seeds(
        "renewal",
        "stages",
        "cohort",
        "count tracing",
        on=ct.Stochastic,
        slow={7, 25, 27, 28, 45, 48, 50},
    ),
)
def test_stochastic(seed, watch):
    scenario, calls = mixed_scenario(seed, PEOPLE), watch(CountModel, "follow")
    last, found = last_day(ct.Stochastic, scenario, seed)
    (model, *_), state = calls[-1]
    assert np.delete(state.counts, counted.RECOVERED, axis=2).min() >= 0 <= state.by_end.min()
    assert state.beds.min() >= 0 <= state.releases.min()
    assert not state.arrivals.any()

    by_end = np.add.reduceat(state.by_end, state.bases[:-1], axis=2)
    same(by_end, state.counts[:, :, counted.STAGES :])
    same(state.releases.sum(axis=1).reshape(state.leaving.shape), state.leaving)
    in_beds, free = state.leaving.sum(axis=2), np.zeros_like(state.counts[:, 0])
    for s, stratum in enumerate(state.strata):
        used = stratum["waiting_layers"] + stratum["slots"]
        free[s] = state.counts[s, :used].sum(axis=0)
        assert not state.counts[s, used : stratum["isolated_layers"]].any()
        idle = state.layers["result_at"][s, : stratum["waiting_layers"]] < 0
        assert not state.counts[s, : idle.size][idle].any()
        if scenario.isolation.days == "recovery":
            in_beds[s, counted.INFECTED_BED] += state.counts[s, stratum["isolated_layers"] :].sum()
        if isinstance(scenario.disease, ct.Disease):
            to_come = slice(scenario.days * round(1 / model.step) + 1, state.bases[1])
            same(state.by_age[s, to_come], state.by_end[s, :used, to_come].sum(axis=0))
    same(in_beds, state.beds)
    sizes, dead = model._term.members["people"].copy(), state.strata["dead"]
    for departure in model._departures:
        sizes[departure["source"]] -= departure["people"]
        sizes[departure["target"]] += departure["people"]
    counted_once = free.sum(axis=1) + in_beds.sum(axis=1)
    same(counted_once + dead, sizes)

    here = ~state.strata["absent"]
    living = counted_once - free[:, counted.DEAD]
    free, free_here = free.sum(axis=0), free[here].sum(axis=0)
    beds, beds_here = in_beds.sum(axis=0), in_beds[here].sum(axis=0)
    well = free[: counted.RELEASED] + beds[counted.FALSE_BED : counted.RECOVERED_BED].reshape(
        2, 3
    ).sum(axis=0)
    expected = {
        "susceptible": well[: counted.IMMUNE].sum(),
        "undetected": free[counted.RECOVERED :].sum() + state.strata["never_found"].sum(),
        "isolated_true": beds_here[counted.INFECTED_BED],
        "isolated_false": beds_here[counted.FALSE_BED :].sum(),
        "quarantined": beds_here[counted.QUARANTINE_BED : counted.RECOVERED_BED].sum(),
        "deaths": free[counted.DEAD] + dead.sum(),
        "away": living[~here].sum(),
    }
    if not plan_of(scenario).reinfects:
        expected["cumulative_infections"] = PEOPLE - well.sum()
        if stays_put(scenario):
            # The unfound count as released once they have given a false positive.
            released = (
                free[counted.RELEASED] + beds[[counted.INFECTED_BED, counted.RECOVERED_BED]].sum()
            )
            assert released + dead.sum() == found + state.strata["never_found"].sum()
    if immunity_is_fixed(scenario):
        assert well[counted.IMMUNE] == model._term.members["immune"].sum()
    in_stages = free_here[counted.STAGES :].reshape(-1, model._course.distinct).sum(axis=0)
    assert_ends_with(last, expected | by_stage(scenario, "free", in_stages))


@pytest.mark.parametrize("seed", range(60))
def test_agents(seed):
    scenario = mixed_scenario(seed, PEOPLE)
    last, total_found = last_day(ct.Agents, scenario, seed)
    with ct.Agents()._model(scenario).simulated(seed, range(1, 2)) as block:
        (disease,), stay, absent = block.diseases, block.isolated, block.absent
    health, found = disease.health, disease.found
    in_bed, as_case, dead = stay != agents.AT_LARGE, stay == agents.AS_CASE, health == agents.DEAD
    same(in_bed, block.isolated_until >= scenario.days + instants.TICK_STARTS)
    assert found[as_case].all() or plan_of(scenario).reinfects
    assert not (in_bed & dead).any()

    expected = {
        "susceptible": ((health == agents.SUSCEPTIBLE) & ~as_case).sum(),
        "cumulative_infections": disease.count.sum(),
        "isolated_true": (as_case & ~absent).sum(),
        "isolated_false": (in_bed & ~as_case & ~absent).sum(),
        "quarantined": ((stay >= agents.AS_CONTACT) & ~absent).sum(),
        "deaths": dead.sum(),
        "away": (absent & ~dead).sum(),
    }
    if not plan_of(scenario).reinfects:
        infected = health >= agents.RECOVERED
        same(disease.count, infected)
        assert infected[found].all()
        expected["undetected"] = (infected & ~found).sum()
        found_twice = any(group.isolation.resumes for group in plan_of(scenario).groups)
        assert found.sum() == total_found or found_twice or not stays_put(scenario)
    if isinstance(scenario.disease, ct.StagedDisease):
        stages = (disease.course.edges[:, 1:] <= scenario.days + 1e-8).sum(axis=1)
        ill = health >= agents.INFECTED
        same(health[ill], agents.INFECTED + stages[ill])
        free = np.bincount(stages[ill & ~(found | absent | in_bed)], minlength=20)
        expected |= by_stage(scenario, "free", free)
    assert_ends_with(last, expected)


@pytest.mark.parametrize("seed", seeds("renewal", "loads", on=ct.Renewal))
def test_renewal(seed, watch):
    scenario, calls = mixed_scenario(seed, PEOPLE), watch(Strata, "outbreaks")
    result = ct.simulate(scenario, ct.Renewal(step=0.25))
    (strata, *_), outbreaks = calls[-1]
    (well,), steps = outbreaks.uninfected, outbreaks.steps[:, 0]
    assert (well["isolated"] >= 0).all()
    assert (well["isolated"] <= well["number"]).all()
    close(steps["cohort"].sum(axis=1), (steps["new"] + steps["pulse"]).sum(axis=1))
    sizes, here = np.array([x.size for x in strata.each]), strata.present[:, -1] > 0
    expected = {
        "susceptible": (well["number"] - well["known"])[well["susceptibility"] > 0].sum(),
        "cumulative_infections": PEOPLE - well["number"].sum() + steps["waned"][:, -2].sum(),
        "isolated_true": result.isolated[-1] - result.isolated_false[-1],
        "away": sizes[~here].sum(),
    }
    assert_ends_with({name: values[-1] for name, values in result.series.items()}, expected)
    assert result.isolated_false[-1] >= well["isolated"][here].sum() - 1e-9
    if stays_put(scenario):
        found = result.true_positives + result.series.get("self_isolations", 0)
        close(result.undetected + found.cumsum(), result.cumulative_infections)


@pytest.mark.parametrize("seed", seeds("cohort", below=200, on=ct.Cohort))
def test_cohort(seed, watch):
    scenario, calls = mixed_scenario(seed, PEOPLE), watch(cohort_kernel, "iterate")
    result = ct.simulate(scenario, ct.Cohort(cycle=1 / 24))
    (((_, state, *_), _),) = calls
    well, isolated = state.uninfected, state.cases[cohort.ISOLATED]
    free = state.cases[cohort.UNFLAGGED] + state.cases[cohort.WAITING]
    uninfected = (well["at_large"] + well["isolated"])[: cohort.RECOVERED]
    assert state.cases[: cohort.ENTERING].min() >= 0
    close(uninfected.sum() + free.sum() + isolated.sum(), PEOPLE)
    found = result.true_positives + result.series.get("self_isolations", 0)
    close(isolated.sum(), found.sum())

    to_leave = state.releases[:, scenario.days * 24 :].sum(axis=1)
    close(to_leave[: cohort.INFECTED], well["isolated"])
    expected = {
        "susceptible": uninfected[0],
        "cumulative_infections": free.sum() + isolated.sum(),
        "undetected": free.sum(),
        "isolated_true": isolated[:-2].sum()
        if scenario.isolation.days == "recovery"
        else to_leave[cohort.INFECTED],
        "isolated_false": to_leave[: cohort.INFECTED].sum(),
        "deaths": free[-1] + isolated[-1],
    }
    expected |= by_stage(scenario, "free", free) | by_stage(scenario, "isolated", isolated)
    assert_ends_with({name: values[-1] for name, values in result.series.items()}, expected)
