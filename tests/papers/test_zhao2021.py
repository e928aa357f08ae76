import json

import pytest

import campustest as ct
from campustest.papers import zhao2021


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


def test_claims_and_figures_on_a_small_network():
    rows = zhao2021.reproduce(size=4000, replicates=3)
    assert {"Cases at equal q", "Cases at equal tests"} < {row.table for row in rows}
    json.dumps(rows.to_records(), allow_nan=False)
    assert list(zhao2021.figures(size=2000)) == [f"figure{n}" for n in (5, "6b", 7, 8, 9)]


def test_the_network_has_the_papers_size():
    network = zhao2021.network()
    assert network.size == 193_000
    assert 800_000 < network.edge_count + 0.5 * network.size < 900_000


def test_no_testing_and_testing_everyone():
    engine = ct.Agents(replicates=2, seed=1)
    assert not ct.simulate(zhao2021.scenario(q=0, size=2000), engine).total_samples.any()
    everyone = ct.simulate(zhao2021.scenario("random-pools", q=1, size=2000), engine)
    assert (everyone.true_positives[:, 1] == 20).all()
