import json

import numpy as np
import pytest
from support.checks import assert_mean

import campustest as ct
from campustest.papers import zhao2021
from campustest.papers.zhao2021._study import Study


@pytest.mark.parametrize(
    ("direction", "computed", "verdict"),
    [("<", 0.7, "holds"), ("<", 0.95, "unclear"), ("<", 1.2, "does not hold"), (">", 1.2, "holds")],
)
def test_a_claim_is_judged_by_its_interval_and_never_fails(direction, computed, verdict):
    where = {"paper": "p", "table": "t", "row": "r", "quantity": "q"}
    claim = ct.papers.Claim(
        **where, direction=direction, published=1, computed=computed, tolerance=0.1
    )
    rows = ct.papers.Reproduction([claim])
    assert (claim.verdict, claim.agrees) == (verdict, verdict == "holds")
    assert rows.to_records()[0]["note"].startswith(verdict)
    assert not rows.unexplained


def test_claims_and_figures_on_the_smallest_networks():
    rows = zhao2021.reproduce(size=2000, replicates=3)
    assert {"Cases at equal q", "Cases at equal tests"} < {row.table for row in rows}
    json.dumps(rows.to_records(), allow_nan=False)
    assert list(zhao2021.figures(size=2000)) == [f"figure{n}" for n in (5, "6b", 7, 8, 9)]


# The claims whose ratio is far from its bound, by table, case and quantity.
CLEAR = {
    "holds": [
        ("Cases at equal q", "q = 0.15", "graph-pools-max / random"),
        ("Cases at equal q", "q = 0.15", "graph-pools-max / random-pools"),
        ("Cases at equal q", "q = 0.2", "graph-pools-max / random"),
        ("Cases at equal q", "q = 0.2", "graph-pools-max / random-pools"),
        ("Cases at equal q", "q = 0.2, 9% at first", "graph-pools-max / random-pools"),
        ("Tests", "q = 0.1", "random / random-pools"),
        ("Tests", "q = 0.2", "random / random-pools"),
        ("Tests", "q = 0.3", "random / random-pools"),
        ("Tests", "q = 0.2", "graph-pools-max / random-pools"),
        ("Tests", "random-pools, after day 40", "q = 0.3 / q = 0.1"),
        ("Tests", "graph-pools-max, after day 40", "q = 0.3 / q = 0.1"),
        ("The outbreak", "random", "averted by q 0.2 to 0.3, less 0.1 to 0.2"),
        *(
            ("The outbreak", name, "cases, q = 0.3 alone / delta = 0.3 alone")
            for name in ("random", "ranked", "random-pools", "graph-pools", "graph-pools-max")
        ),
        ("Who is found", "15 neighbours or more", "share detected, graph-pools-max / random-pools"),
    ],
    "does not hold": [
        *(
            ("Cases at equal q", f"q = {q}", f"graph-pools / {other}")
            for q in (0.15, 0.2)
            for other in ("random", "ranked", "random-pools")
        ),
        ("Cases at equal q", "q = 0.2, 9% at first", "graph-pools / random-pools"),
        ("Cases at equal q", "q = 0.1", "ranked / random"),
        ("Cases at equal q", "q = 0.2", "ranked / random"),
        ("Tests", "graph-pools, after day 40", "q = 0.3 / q = 0.1"),
        ("The outbreak", "graph-pools, q = 0.3", "peak daily cases per 193,000"),
        ("Who is found", "4 neighbours or fewer", "share detected, ranked / graph-pools"),
    ],
}


@pytest.fixture(scope="module")
def rows():
    return zhao2021.reproduce(size=10_000, replicates=8)


@pytest.mark.parametrize("verdict", CLEAR)
def test_the_clear_verdicts(rows, verdict):
    found = {(row.table, row.row, row.quantity): row.verdict for row in rows}
    assert [claim for claim in CLEAR[verdict] if found[claim] != verdict] == []


def test_at_equal_tests_only_the_smaller_pools_can_be_beaten(rows):
    matched = [row for row in rows if row.table == "Cases at equal tests"]
    beaten = [row for row in matched if row.verdict != "holds"]
    assert [(row.quantity, row.verdict) for row in beaten] == [
        ("graph-pools / random-pools", "does not hold")
    ]
    assert "against 0.300" in beaten[0].row
    spent = [int(row.row.split("with ")[1].split("%")[0]) for row in matched if row not in beaten]
    assert spent == pytest.approx([100] * 6, abs=5)


def test_replicates_are_shared_among_different_networks():
    assert len(set(Study(2000, 3).networks)) == 3
    many = Study(2000, 23)
    assert (len(set(many.networks)), sum(many._replicates)) == (10, 23)


def test_intensive_care_and_death_follow_table_1():
    """With everyone tested daily, every case is quarantined, as the paper's branch needs."""
    scenario = zhao2021.scenario("random", q=1, prevalence=0.5, size=2000).replace({"days": 250})
    runs = ct.simulate(scenario, ct.Agents(replicates=100, seed=1))
    admitted, days_there = 0.02 / (0.02 + 0.1), 1 / (0.02 + 0.1)
    assert_mean(runs.total_deaths / runs.total_infections, admitted * 0.02 * days_there)
    bed_days = runs.series["isolated_intensive_care"].sum(axis=1)
    assert_mean(bed_days / runs.total_infections, admitted * days_there)


def test_intensive_care_leaves_transmission_as_it_was():
    scenario = zhao2021.scenario("random", size=2000)
    stages = {
        name: stage.replace({"then": "recovered"}) if "intensive_care" in stage.then else stage
        for name, stage in scenario.disease.stages.items()
        if name != "intensive_care"
    }
    assert scenario.disease.r0 == pytest.approx(scenario.disease.replace({"stages": stages}).r0)


@pytest.mark.parametrize("budget", [0, 20, 600, 3000])
def test_literal_pools_are_full_of_eligible_people_once_each(budget):
    rule = zhao2021.scenario("graph-pools-max", size=3000).screening.selection.function
    eligible, never = np.arange(3000) % 7 > 0, np.zeros(3000, dtype=np.int32)
    chosen = rule(ct.TestingDay(1, budget, eligible, never, never, np.random.default_rng(1)))
    assert eligible[chosen].all()
    assert np.unique(chosen).size == chosen.size >= min(budget, eligible.sum())


def test_a_literal_pool_holds_all_of_someones_neighbours():
    scenario = zhao2021.scenario("graph-pools-max", size=3000)
    rule, links = scenario.screening.selection.function, scenario.population.to_sparse()
    degrees, everyone, never = scenario.population.degrees, np.ones(3000, bool), np.zeros(3000)

    def centre_drawn_with(seed):
        rng = np.random.default_rng(seed)
        rng.random()
        return rng.integers(3000, size=1)[0]

    sizes = []
    for seed in range(100):
        pool = rule(ct.TestingDay(1, 20, everyone, never, never, np.random.default_rng(seed)))
        neighbours = links[[centre := centre_drawn_with(seed)]].indices
        assert set(neighbours) <= set(pool) - {centre}
        assert pool.size == max(degrees[centre], 20)
        sizes.append(pool.size)
    assert max(sizes) > min(sizes) == 20


def test_the_network_has_the_papers_size():
    network = zhao2021.network()
    assert network.size == 193_000
    assert 800_000 < network.edge_count + 0.5 * network.size < 900_000


def test_no_testing_and_testing_everyone():
    engine = ct.Agents(replicates=2, seed=1)
    assert not ct.simulate(zhao2021.scenario(q=0, size=2000), engine).total_samples.any()
    everyone = ct.simulate(zhao2021.scenario("random-pools", q=1, size=2000), engine)
    assert (everyone.true_positives[:, 1] == 20).all()
