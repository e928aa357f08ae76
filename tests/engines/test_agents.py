import math
import os
from itertools import pairwise, product
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import gaps
from support.checks import assert_mean, assert_same_mean, assert_sound
from support.scenarios import between, campus, scenarios, staged_scenarios

import campustest as ct

D, N, P, T, IP = ct.Duration, ct.ContactNetwork, ct.Pooling, ct.TestingSchedule, ct.ImportProcess
DATA = Path(os.environ.get("CAMPUSTEST_DATA", ""))


def run(scenario, replicates=20, seed=5):
    return ct.simulate(scenario, ct.Agents(replicates=replicates, seed=seed, progress=False))


def sir(network, chance, days=1, term=30, infected=1, **more):
    stages = {"ill": ct.Stage(duration=days)}
    return ct.Scenario(
        population=network,
        days=term,
        disease=ct.StagedDisease(
            transmission_rate=network.transmission_rate(chance),
            stages=stages,
            daily=isinstance(days, int),
        ),
        initial=ct.InitialState(infected=infected),
        **more,
    )


networks = st.one_of(
    st.builds(N.from_edges, st.just([]), st.sampled_from([1, 10])),
    st.builds(
        N.from_edges, st.lists(st.tuples(*[st.integers(0, 9)] * 2), max_size=40), st.just(12)
    ),
    st.just(N.campus(50, seed=1)),
    st.just(N.towns(150, seed=1, blocks=3, outside_risk=0.01)),
)
selections = st.sampled_from(
    [
        None,
        ct.Selection.ranked(),
        ct.Selection.neighbours(4),
        ct.Selection.from_function(lambda today: today.rng.integers(today.eligible.size, size=9)),
    ]
)
poolings = st.sampled_from(
    [None, P.dorfman(7, errors="tied"), P.multistage([8, 2]), P.square_array(3)]
)
tracings = st.none() | st.builds(
    ct.Tracing.on_network, recall=between(0, 1), delay=st.integers(0, 2)
)


@given(
    scenarios() | staged_scenarios(), networks, selections, poolings, tracings, st.integers(0, 99)
)
def test_everyone_is_in_one_state_and_turns_come_once_a_day(
    scenario, network, selection, pooling, tracing, seed
):
    share = scenario.initial.infected / scenario.population
    changes = {"population": network, "initial.infected": share * network.size, "tracing": tracing}
    if screening := scenario.screening:
        interval = max(screening.schedule.mean_interval, 1)
        changes |= {"screening.selection": selection, "screening.pooling": pooling}
        if selection or interval == 1:
            changes["screening.schedule"] = T.random(interval)
    runs = run(scenario.replace(changes), 2, seed)
    assert_sound(runs, immune=round(network.size * scenario.initial.immune))
    # In continuous time random tests are a Poisson process, which can call someone twice in a day.
    at_random = screening and runs.scenario.screening.schedule._rounds().random
    if not at_random or getattr(scenario.disease, "daily", False):
        assert (runs.samples <= network.size).all()
    cases = runs.infections(1)
    assert len({case.person for case in cases}) == len(cases) == runs.total_infections[1]
    matrix, day_of = network.to_sparse(), {case.person: case.day for case in cases}
    for case in cases:
        if case.source is not None:
            assert day_of[case.source] <= case.day
            assert matrix[case.person, case.source] or "trips" in repr(network)


@pytest.fixture(scope="module")
def dense():
    return N.from_edges(np.random.default_rng(0).integers(20_000, size=(4_000_000, 2)), 20_000)


CORNELL = ct.papers.cashore2020.scenario().replace({"tracing": None, "days": 60})
BUSY = {"population": 20_000, "initial.infected": 200, "imports": IP.constant(20)}


@pytest.mark.parametrize(
    "scenario",
    [
        campus(),
        campus(screening__schedule=T.random(4), disease__r0=1.5),
        campus(screening__schedule=T.weekdays(["Tue", "Fri"]), initial__immune=0.3, days=40),
        CORNELL,
        CORNELL.replace({"screening.schedule": T.regular(4.5), "screening.lag": 1.5}),
        ct.papers.paltiel2020.scenario().replace({"screening.schedule.interval": 3}),
    ],
    ids=["Chang", "random", "weekdays", "Cornell", "rota", "Paltiel"],
)
def test_on_a_dense_graph_it_agrees_with_the_stochastic_engine(scenario, dense):
    scenario = scenario.replace(BUSY)
    counts = ct.simulate(scenario, ct.Stochastic(replicates=300, seed=1, progress=False))
    people = run(scenario.replace({"population": dense}), 60)
    for name in ("total_infections", "mean_isolated", "positives_per_day", "total_tests"):
        assert people.metrics[name].mean() == pytest.approx(
            counts.metrics[name].mean(), rel=0.03
        ), name


@pytest.mark.parametrize("chance", [0.3, 0.999])
def test_final_sizes_match_exact_bond_percolation(chance):
    edges, weights = [(0, 1), (1, 2), (0, 2), (2, 3), (3, 4)], np.array([1, 0.2, 3, 1, 0.5])
    open_chance, expected = 1 - (1 - chance) ** (2 * weights), 0
    for kept in product([False, True], repeat=5):
        graph = nx.empty_graph(6)
        graph.add_edges_from(edge for edge, is_open in zip(edges, kept, strict=True) if is_open)
        size = sum(len(part) ** 2 for part in nx.connected_components(graph)) / 6
        expected += size * np.prod(np.where(kept, open_chance, 1 - open_chance))
    scenario = sir(N.from_edges(edges, 6, weights=weights), chance, days=2, term=12)
    assert_mean(run(scenario, 40_000).total_infections, expected)


@pytest.mark.verify
@pytest.mark.parametrize(
    ("name", "options", "chance"),
    [
        ("cns_fb_friends.csv", {"delimiter": ",", "skiprows": 1}, 0.1),
        ("highschool2012.dat", {"usecols": (1, 2)}, 0.07),
    ],
)
def test_final_sizes_match_eon_on_real_networks(name, options, chance):
    eon = pytest.importorskip("EoN")
    if not (DATA.name and (DATA / name).exists()):
        pytest.skip(f"CAMPUSTEST_DATA does not name a folder that holds {name}")
    network = N.from_edges(np.loadtxt(DATA / name, dtype=int, **options))
    graph, rng = nx.Graph(network.to_sparse()), np.random.default_rng(1)
    theirs = [
        eon.basic_discrete_SIR(
            graph, chance, rng.choice(network.size, 3, replace=False).tolist(), rng=rng
        )[3][-1]
        for _ in range(4000)
    ]
    ours = run(sir(network, chance, term=80, infected=3), 4000).total_infections
    print(f"{network}: {ours.mean():.1f} against EoN's {np.mean(theirs):.1f}")
    assert_mean(ours - theirs, 0)
    assert_mean((ours < 20).astype(int) - (np.array(theirs) < 20), 0)


def test_who_infected_whom_on_a_path():
    names = list("abcdef")
    runs = run(sir(N.from_edges(list(pairwise(names))), 1))
    first, *rest = runs.infections(3)
    assert (first.day, first.source, len(rest)) == (0, None, 5)
    for case in rest:
        assert case.day == abs(names.index(case.person) - names.index(first.person))
        assert abs(names.index(case.person) - names.index(case.source)) == 1


def test_reproduction_number_starts_at_r0():
    scenario = campus(population=300_000, screening=None, imports=None, days=32, disease__r0=1.2)
    runs = run(scenario.replace({"initial": ct.InitialState(infected=1000)}), 30)
    assert_mean(runs.offspring[:, 0] / 1000, 1.2, bias=0.01)
    assert runs.reproduction_number().value[0] == pytest.approx(runs.offspring[:, 0].mean() / 1000)
    assert (runs.offspring.sum(axis=1) == runs.new_infections).all()


@pytest.mark.parametrize("delay", [0, 2])
def test_tracing_reaches_real_neighbours_after_the_delay(delay):
    ring = N.from_networkx(nx.circulant_graph(100, [1, 2, 3]))
    scenario = sir(ring, 0, days=9, tracing=ct.Tracing.on_network(recall=0.5, delay=delay))
    runs = run(scenario.replace({"disease.stages.ill.self_isolation": 1}), 400)
    assert not runs.quarantined[:, : 1 + delay].any()
    assert_mean(runs.quarantined[:, 1 + delay], 3)


def test_trips_carry_infection_between_blocks_only_as_the_flows_say():
    flows = [[0, 1000, 0], [0, 0, 0], [0, 0, 0]]
    alone = {"household_mean": 1, "household_sd": 0, "links": 0}
    towns = N.towns(
        30_000, seed=1, blocks=3, trips=flows, outside_trips=[0, 0, 2], outside_risk=0.01, **alone
    )
    runs = run(sir(towns, 0.4, term=1, infected=3000), 60)
    assert_mean(
        runs.new_infections, 1000 * 2 * 0.1 * 0.9 * 0.4 + 9000 * -math.expm1(-0.02), bias=0.01
    )
    blocks = {
        (c.person // 10_000, c.source and c.source // 10_000) for c in runs.infections(0) if c.day
    }
    assert blocks == {(0, 1), (1, 0), (2, None)}


def screened(network, infected=0, **screening):
    return sir(network, 0, days=9, term=1, infected=infected, screening=ct.Screening(**screening))


@pytest.mark.parametrize(
    ("pooling", "negative", "positive"),
    [
        (None, 23, 23),
        (P.dorfman(5), 5, 28),
        (P.dorfman(11), 3, 25),
        (P.multistage([10, 5]), 3, 30),
        (P.square_array(4), 14, 37),
    ],
    ids=repr,
)
def test_everyone_sampled_with_a_last_part_filled_pool(pooling, negative, positive):
    for infected, assays in ((0, negative), (23, positive)):
        runs = run(screened(N.from_edges([], 23), infected, schedule=T.random(1), pooling=pooling))
        assert set(
            zip(runs.total_samples, runs.total_tests, runs.positives_per_day, strict=True)
        ) == {(23, assays, infected)}


def test_ranked_selection_follows_degree():
    stars = N.from_networkx(nx.disjoint_union_all([nx.star_graph(4)] * 200))
    for interval, expected in ((10, [0.0625, 0.25]), (2, [0.375, 1])):
        scenario = screened(
            stars, 1000, schedule=T.random(interval), selection=ct.Selection.ranked()
        )
        found = run(scenario, 200).detection_by_degree()
        assert found.degree.tolist() == [1, 4]
        assert found.detected == pytest.approx(expected, abs=4 * 0.5 / math.sqrt(40_000))


def test_neighbour_pools_are_one_persons_neighbours():
    ring = N.from_networkx(nx.circulant_graph(60_000, [1, 2, 3]))
    for size, each in ((20, 6), (4, 4)):
        selection = ct.Selection.neighbours(size)
        runs = run(
            screened(
                ring, schedule=T.random(3000 / size), selection=selection, pooling=P.dorfman(20)
            )
        )
        assert runs.total_tests.max() <= 401
        assert (runs.total_samples / runs.total_tests).mean() == pytest.approx(each, rel=0.03)


def test_a_users_rule_decides_who_is_sampled():
    seen = []

    def rule(today):
        seen.append((today.day, today.budget, today.eligible.sum(), today.last_sampled.max()))
        return [today.day, today.day, 1]

    selection = ct.Selection.from_function(rule)
    scenario = screened(N.from_edges([], 10), 10, schedule=T.random(2), selection=selection)
    runs = run(scenario.replace({"days": 3}), 1)
    assert seen == [(1, 5, 10, 0), (2, 4, 9, 1), (3, 4, 8, 2)]
    assert [case.isolated_on for case in runs.infections(0)] == [None, 1, 2, 3] + [None] * 6
    with pytest.raises(ct.InputError, match="numbers, from 0 to 9; got"):
        run(scenario.replace({"screening.selection.function": lambda today: [10]}))


@pytest.mark.parametrize("engine", [ct.Renewal(), ct.Stochastic()])
def test_other_engines_refuse_a_network(engine):
    with pytest.raises(ct.UnsupportedError) as caught:
        ct.simulate(campus(population=N.campus(40, seed=1)), engine)
    assert (caught.value.field, caught.value.engines) == ("population", ("Agents",))


def assert_same_means(runs, others, metrics):
    for name in metrics:
        assert_same_mean(runs.metrics[name], others.metrics[name], 0.01, name)


@pytest.mark.parametrize("schedule", [T.regular(0.4), T.random(0.4)])
def test_an_interval_under_a_day_agrees_with_the_stochastic_engine(schedule):
    quiet = campus(population=500, screening=ct.Screening(schedule=schedule), days=20)
    samples = run(quiet.replace({"imports": None, "initial.infected": 0}), 20).total_samples
    assert samples.mean() == pytest.approx(500 * 20 / 0.4, abs=4 * stats.sem(samples) + 1)
    busy = quiet.replace(
        {"screening.sensitivity": 0.1, "imports": ct.ImportProcess.constant(per_day=3)}
    )
    counted = ct.simulate(busy, ct.Stochastic(replicates=400, seed=1))
    assert_same_means(run(busy, 400), counted, ["total_infections", "total_tests", "mean_isolated"])


def test_tracing_by_counts_agrees_with_the_stochastic_engine_at_cornell():
    cornell = ct.papers.cashore2020.scenario().replace({"days": 40})
    runs, counted = run(cornell, 100), ct.simulate(cornell, ct.Stochastic(replicates=1000, seed=1))
    assert_same_means(runs, counted, ["total_infections", "mean_isolated"])
    untraced = run(cornell.replace({"tracing": None}), 20).total_infections
    assert untraced.mean() > 1.2 * runs.total_infections.mean()


def test_tracing_by_counts_with_reinfection_agrees_with_the_reference():
    scenario = ct.papers.cashore2020.scenario().replace(
        {"population": 1500, "days": 70, "disease.r0": 9, "disease.immune_days": 5}
    )
    scenario = scenario.replace({"screening.schedule.interval": 14, "initial.infected": 30})
    assert run(scenario, 2).reinfections.sum() > 200
    assert not [str(x) for x in gaps.from_reference(scenario, "Agents", 8) if x.beyond() > 0.02]


@pytest.mark.parametrize("step", [0.5, 0.02])
@pytest.mark.parametrize(("pooling", "assays"), [(P.dorfman(20), 5), (P.square_array(10), 20)])
def test_pools_fill_through_the_day_whatever_the_step(pooling, assays, step):
    screening = ct.Screening(schedule=T.regular(7), pooling=pooling)
    quiet = campus(population=700, screening=screening, imports=None, initial__infected=0, days=9)
    assert (ct.simulate(quiet, ct.Agents(replicates=2, step=step)).tests[:, 1:] == assays).all()


@pytest.mark.parametrize("interval", [1, 1.5, 2, 5])
def test_random_testing_takes_the_samples_that_are_due(interval):
    screening = ct.Screening(schedule=T.random(interval))
    quiet = campus(population=1000, screening=screening, imports=None, initial__infected=0)
    assert_mean(run(quiet).samples[:, 20:].mean(axis=1), 1000 / interval)


def test_a_trace_waits_whole_days_on_a_continuous_clock():
    pairs = N.from_edges(np.arange(20_000).reshape(-1, 2))
    scenario = sir(
        pairs, 0, days=30, term=12, infected=200, isolation=ct.Isolation(days=99)
    ).replace({"disease.daily": False, "disease.stages.ill.self_isolation": 0.5})
    prompt, late = (
        run(scenario.replace({"tracing": ct.Tracing.on_network(delay=d)})) for d in (0, 1)
    )
    assert_mean(late.quarantined[:, 2] - prompt.quarantined[:, 1], 0)


def test_a_rule_that_is_not_repeatable_is_caught_when_rerun():
    own = np.random.default_rng(0)
    selection = ct.Selection.from_function(lambda today: own.integers(10_000, size=today.budget))
    scenario = campus(days=20, screening__schedule=T.random(3), screening__selection=selection)
    runs = ct.simulate(scenario, ct.Agents(replicates=2, seed=1, keep_series=False))
    with pytest.raises(ct.InputError, match="not repeatable"):
        _ = runs.isolated


PAIR, ONE_CASE = N.from_edges([(0, 1)]), ct.InitialState(infected=1)


def test_a_stay_that_is_done_again_within_its_tick_ends_once():
    time = ct.GenerationTime.gamma(mean=2, sd=1)
    scenario = ct.Scenario(
        population=PAIR,
        days=9,
        disease=ct.Disease(r0=5, generation_time=time, incubation=1.2),
        initial=ONE_CASE,
        isolation=ct.Isolation(days=3, on_symptoms=1, resumes=False),
        tracing=ct.Tracing.on_network(delay=0),
    )
    assert run(scenario, 200).isolation_days.sum(axis=1) == pytest.approx(6, abs=1e-5)


@pytest.mark.parametrize("r0", [20, 1000])
def test_a_high_r0_that_is_thinned_keeps_its_product(r0):
    scenario = ct.Scenario(
        population=PAIR,
        days=3,
        disease=ct.Disease(r0=r0, generation_time=ct.GenerationTime.fixed(days=2.2)),
        initial=ONE_CASE,
        changes={"masks": ct.Change(transmission=1 / r0)},
    )
    assert stats.binomtest(int(run(scenario, 1000).new_infections.sum()), 1000, 0.632).pvalue > 1e-4


@pytest.mark.parametrize(("r0", "multiple"), [(40, 1), (1, 40)])
def test_a_reinfection_leaves_a_busy_case_all_its_transmission(r0, multiple):
    often = ct.Group(size=1, imports=IP.piecewise(starts=[0, 20], per_day=[20, 0]))
    groups = {"a": often, "b": ct.Group(size=20_000, infectiousness=0)}
    time = ct.GenerationTime.gamma(mean=6, sd=4)
    scenario = ct.Scenario(
        population=ct.Population(groups=groups, contacts=[[0, 1], [0, 1]], reciprocal=False),
        days=60,
        disease=ct.Disease(r0=r0, generation_time=time, immune_days=1),
        changes={"all": ct.Change(transmission=multiple)},
    )
    runs = run(scenario, 30).groups
    gaps = runs["b"].new_infections - 40 * runs["a"].new_infections
    assert abs(gaps.mean()) < 4 * stats.sem(gaps)


def test_trips_carry_what_is_left_after_a_short_immunity():
    alone = {"household_mean": 1, "household_sd": 0, "links": 0, "links_sd": 0}
    town = N.towns(20_000, seed=1, blocks=2, trips=1, outside_trips=0, **alone)
    disease = ct.Disease(r0=0.3, generation_time=ct.GenerationTime.gamma(mean=6, sd=4))
    scenario = ct.Scenario(population=town, days=35, disease=disease.replace({"immune_days": 1}))
    runs = run(scenario.replace({"initial.infected": 300}), 10)
    assert_mean(runs.series["offspring"][:, 0], 0.3 * 300)


def test_detection_by_degree_counts_every_infection():
    changes = {"disease.r0": 4, "disease.immune_days": 10, "days": 100, "initial.infected": 5}
    runs = run(campus(population=N.campus(200, seed=1)).replace(changes), 3)
    _, infected, detected = runs.detection_by_degree()
    assert infected.sum() == runs.total_infections.sum() > 3 * 200
    assert infected @ detected == pytest.approx(infected.sum() - runs.undetected[:, -1].sum())


def test_an_old_first_case_falls_ill_in_the_tail_of_the_incubation_period():
    incubation = D.lognormal(mean=5, sd=2)
    scenario = ct.Scenario(
        population=500,
        days=40,
        disease=ct.Disease(r0=0, generation_time=ct.GenerationTime.li(), incubation=incubation),
        initial=ct.InitialState(infected=500, max_age=24),
        isolation=ct.Isolation(on_symptoms=1),
    )
    assert run(scenario, 1).self_isolations.sum() == 500
