"""Outbreaks in places and layers, against edge lists and closed forms."""

import math

import numpy as np
import pytest
from scipy import stats
from support import engines
from support.checks import assert_mean

import campustest as ct

Network = ct.ContactNetwork
RNG = np.random.default_rng(1)
ROWS = np.c_[np.arange(1500) % 600, RNG.geometric(0.02, 1500), RNG.integers(1, 6, 1500)]
TERM = ct.Scenario(
    population=Network.from_memberships(ROWS),
    days=40,
    disease=ct.Disease(r0=2, generation_time=ct.GenerationTime.gamma(mean=4, sd=2)),
    screening=ct.Screening(schedule=ct.TestingSchedule.regular(10), sensitivity=0.7),
    isolation=ct.Isolation(days=5),
    initial=ct.InitialState(infected=15),
)
# Everyone is infectious for two days, and a case's contact of weight 1 has the hazard 0.3 a day.
TWO_DAYS = {"ill": ct.Stage(duration=2)}


def run(scenario, replicates=400, seed=1):
    return engines.run("Agents", scenario, replicates, seed)


def households(network, first_cases, days=20):
    rate = network.transmission_rate(-math.expm1(-0.3))
    return ct.Scenario(
        population=network,
        days=days,
        disease=ct.StagedDisease(transmission_rate=rate, stages=TWO_DAYS),
        initial=ct.InitialState(first_cases=first_cases),
    )


@pytest.mark.parametrize("contact", ["pairs", "shared"])
def test_places_agree_with_their_edge_list(contact):
    places = Network.from_memberships(ROWS, contact=contact)
    traced = TERM.replace({"tracing": ct.Tracing.on_network(recall=0.03)})
    ours, theirs = (
        run(traced.replace({"population": network}), 1500, seed)
        for seed, network in enumerate((places, Network.from_sparse(places.to_sparse())))
    )
    for metric in ("total_infections", "peak_isolated", "total_days_lost"):
        assert_mean(ours.metrics[metric] - theirs.metrics[metric], 0)
    by_degree = (x.detection_by_degree() for x in (ours, theirs))
    one, other = (np.average(x.degree, weights=x.infected) for x in by_degree)
    assert one == pytest.approx(other, rel=0.01)


def chain_binomial(susceptible, infectious, escape):
    """Return the chances of each number of further cases, by following every Reed-Frost chain."""
    chances = np.zeros(susceptible + 1)
    for new in range(susceptible + 1):
        chance = stats.binom.pmf(new, susceptible, 1 - escape**infectious)
        later = chain_binomial(susceptible - new, new, escape) if new else [1]
        chances[new : new + len(later)] += chance * np.array(later)
    return chances


@pytest.mark.parametrize("daily", [True, False])
@pytest.mark.parametrize(("size", "contact"), [(2, "pairs"), (4, "pairs"), (6, "shared")])
def test_final_sizes_in_households_are_chain_binomial(size, contact, daily):
    count = 20_000
    homes = Network.from_memberships(
        np.c_[np.arange(count * size), np.arange(count).repeat(size)], contact=contact
    )
    scenario = households(homes, range(0, homes.size, size)).replace({"disease.daily": daily})
    cases = ct.simulate(
        scenario, ct.Agents(replicates=1, seed=1, step=1 if daily else 1 / 16)
    ).infections(0)
    final_sizes = np.bincount([case.person // size for case in cases])
    weight = 1 if contact == "pairs" else 1 / (size - 1)
    expected = count * chain_binomial(size - 1, 1, math.exp(-0.6 * weight))
    assert stats.chisquare(np.bincount(final_sizes, minlength=size + 1)[1:], expected).pvalue > 1e-3


def stars(count=5000):
    """Return first cases who each have one classmate, one room-mate and one friend."""
    first = np.arange(count) * 4
    layers = {
        "classes": ct.Layer(
            Network.from_memberships(np.c_[np.r_[first, first + 1], np.r_[first, first]]),
            weekdays="Tue",
        ),
        "rooms": ct.Layer(
            Network.from_memberships(np.c_[np.r_[first, first + 2], np.r_[first, first]]), weight=2
        ),
        "friends": Network.from_edges(np.c_[first, first + 3]),
    }
    return households(Network.from_layers(layers), first, days=2).replace(
        {"disease.stages.ill.duration": 9}
    )


@pytest.mark.parametrize(
    ("changes", "hazards"),
    [
        ({}, (0.3, 1.2, 0.6)),
        ({"start": "2027-01-20"}, (0, 1.2, 0.6)),
        ({"changes.a": ct.Change(layer="classes", transmission=3)}, (0.9, 1.2, 0.6)),
        ({"changes.a": ct.Change(first=2, layer="friends", transmission=0)}, (0.3, 1.2, 0.3)),
        ({"changes.a": ct.Change(online_above=1, transmission=0.5)}, (0, 0.6, 0.3)),
        ({"changes.a": ct.Change(online_above=2)}, (0.3, 1.2, 0.6)),
        ({"changes.a": ct.Change(end=1, layer="rooms", online_above=0)}, (0.3, 0.6, 0.6)),
    ],
)
def test_each_layer_transmits_by_its_weight_its_days_and_its_changes(changes, hazards):
    runs = run(stars().replace(changes), 20)
    by_layer = [runs.metrics[f"total_infections_in_{x}"] for x in ("classes", "rooms", "friends")]
    for found, hazard in zip(by_layer, hazards, strict=True):
        assert_mean(found, -5000 * math.expm1(-hazard))
    np.testing.assert_array_equal(sum(by_layer), runs.new_infections)


def test_groups_on_a_network_have_their_own_risks_tests_and_results():
    scenario = stars()
    roles = {person: ("first", "mate", "mate", "friend")[person % 4] for person in range(20_000)}
    settings = {
        "first": {"infectiousness": 0.5},
        "mate": {"susceptibility": 3, "screening": TERM.screening},
        "friend": {"immunity": ct.Immunity(coverage=1, efficacy=0.4)},
    }
    runs = run(
        scenario.replace({"population": scenario.population.with_groups(roles, settings)}), 20
    )
    mates, friends = runs.groups["mate"], runs.groups["friend"]
    assert_mean(mates.metrics["total_infections_in_classes"], -5000 * math.expm1(-0.3 * 1.5))
    assert_mean(friends.total_infections, -5000 * math.expm1(-0.6 * 0.5 * 0.6))
    assert (runs.total_tests == mates.total_tests).all()
    assert mates.total_tests.min() > 1900
    assert {case.person % 4 for case in friends.infections(0)} == {3}


@pytest.mark.parametrize("engine", ["Renewal", "Stochastic", "Agents"])
def test_a_groups_multiples_scale_transmission_and_imports(engine):
    plain = TERM.replace({"population": 50_000, "initial.infected": 500, "days": 20})
    group = ct.Group(size=50_000, susceptibility=0.5, infectiousness=3)
    grouped = plain.replace(
        {"population": ct.Population(groups={"all": group}), "imports.per_day": 40}
    )
    same = plain.replace({"disease.r0": 3, "imports.per_day": 20})
    assert ct.effective_r(grouped) == pytest.approx(ct.effective_r(same))
    found = np.mean(engines.run(engine, grouped, 20).total_infections)
    assert found == pytest.approx(ct.simulate(same).total_infections, rel=0.02)


def test_named_first_cases_are_infected_whoever_is_immune():
    scenario = TERM.replace(
        {"initial": ct.InitialState(first_cases=[7, 9], infected=1, immune=0.99)}
    )
    runs = run(scenario, 5)
    assert (runs.susceptible[:, 0] == 3).all()
    for index in range(5):
        first = {case.person for case in runs.infections(index) if case.day == 0}
        assert len(first) == 3
        assert first > {7, 9}


def test_moving_large_places_online_loses_their_share_of_each_day():
    rows = [(person, "lecture", 1) for person in range(10)] + [(0, "lab", 3), (1, "lab", 3)]
    layers = {
        "classes": ct.Layer(Network.from_memberships(rows), weekdays="Mon Fri"),
        "friends": Network.from_edges([(9, 10)]),
    }
    changes = {"population": Network.from_layers(layers), "initial.infected": 0, "days": 8}
    changes |= {"changes.remote": ct.Change(online_above=5), "costs.day_lost": 100}
    runs = run(TERM.replace(changes), 1)
    assert runs.days_lost[0].tolist() == [0, 8.5, 0, 0, 0, 8.5, 0, 0, 8.5]
    assert runs.total_cost[0] == 2550


def test_everyone_due_every_day_loses_their_days_in_isolation():
    runs = run(TERM, 5)
    assert runs.days_lost == pytest.approx(runs.isolation_days)
    assert runs.days_lost.any()


def test_threads_change_no_number():
    scenario = TERM.replace({"responses.a": ct.Response(quarantine=3, tests=[2], close=5)})
    one, two = (ct.simulate(scenario, ct.Agents(replicates=40, seed=1, workers=n)) for n in (1, 2))
    for name, values in one.series.items():
        np.testing.assert_array_equal(values, two.series[name])
