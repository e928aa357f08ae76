"""ct.compare, and cost-effectiveness with uncertain inputs, savings and gains."""

import numpy as np
import pytest
from matplotlib import pyplot as plt
from scipy import stats
from support.scenarios import campus

import campustest as ct

USUAL = campus(costs__test=10)
PLANS = {
    "usual": USUAL,
    "faster": USUAL.replace({"screening.schedule.interval": 2.5}),
    "none": USUAL.replace({"screening": None}),
}
R0 = {"disease.r0": stats.uniform(1.5, 1)}


def test_differences_are_those_of_runs_with_one_seed():
    engine = ct.Stochastic(replicates=60, seed=3)
    found = ct.compare(PLANS, engine)
    usual, faster = (ct.simulate(PLANS[x], engine).total_infections for x in ("usual", "faster"))
    gaps = faster - usual
    expected = (gaps.mean(), *np.quantile(gaps, [0.05, 0.95]), stats.sem(gaps), np.mean(gaps < 0))
    assert found.difference("faster") == pytest.approx(expected)
    assert gaps.var() < 0.7 * (usual.var() + faster.var())
    assert found.difference("usual") == (0, 0, 0, 0, 0)
    assert found.to_pandas().loc[("total_infections", "faster"), "difference"] == gaps.mean()
    assert found.plot().lines[0].get_xdata()[0] == gaps.mean()
    plt.close("all")


def test_the_default_engine_is_random_and_its_seed_is_kept():
    small = {name: x.replace({"days": 10}) for name, x in PLANS.items()}
    found = ct.compare(small, metrics="total_tests")
    assert isinstance(found.engine, ct.Stochastic)
    assert repr(ct.compare(small, metrics=["total_tests"], seed=found.seed)) == repr(found)


def test_an_average_course_says_what_it_leaves_out():
    exact = ct.compare(PLANS, ct.Renewal())
    gap = ct.simulate(PLANS["faster"]).total_cost - ct.simulate(USUAL).total_cost
    assert exact.difference("faster", "total_cost") == (gap, gap, gap, 0, 0)
    assert "no allowance for chance" in repr(exact)
    assert "chance it is lower" not in repr(exact)
    assert "leaving out the outbreak's" in repr(
        ct.compare(PLANS, ct.Renewal(), uncertain=R0, draws=8)
    )


def test_each_draw_goes_into_every_scenario_that_has_its_path():
    uncertain = R0 | {"screening.adherence": stats.uniform(0.5, 0.5)}
    found = ct.compare(PLANS, ct.Renewal(), uncertain=uncertain, draws=8, seed=1)
    drawn = ct.propagate(USUAL, uncertain, draws=8, seed=1)
    assert found.metrics["usual"]["total_infections"] == pytest.approx(drawn.total_infections)
    unscreened = ct.simulate(PLANS["none"].replace({"disease.r0": drawn.inputs["disease.r0"][5]}))
    assert found.metrics["none"]["total_infections"][5] == pytest.approx(
        unscreened.total_infections, rel=2e-3
    )


@pytest.mark.parametrize(
    ("plans", "arguments", "message"),
    [
        ({"usual": USUAL}, {}, "two or more"),
        (PLANS, {"metrics": ["total_infection"]}, "total_infections"),
        (PLANS, {"draws": 9}, "left out when nothing is uncertain"),
        (PLANS, {"uncertain": {"disease.r": [1, 2, 3]}}, "did you mean 'disease.r0'"),
        (PLANS, {"uncertain": {"screening.schedule.interval": [1, 2, 3]}}, "would erase"),
    ],
)
def test_bad_input(plans, arguments, message):
    with pytest.raises(ct.InputError, match=message):
        ct.compare(plans, ct.Renewal(), **arguments)


def test_savings_lower_each_cost_by_what_it_averts_over_the_first():
    results = {name: ct.simulate(PLANS[name]) for name in ("none", "usual")}
    table = ct.cost_effectiveness({x: PLANS[x] for x in results}, savings={"new_infections": 1000})
    averted = results["none"].new_infections - results["usual"].new_infections
    cheapest, other = table.strategies
    assert cheapest.cost == pytest.approx(results["usual"].total_cost - 1000 * averted)
    assert (cheapest.cost < 0, other.status) == (True, "strictly dominated")


def test_a_gain_is_judged_as_the_loss_that_it_mirrors():
    def healthy_people(metrics):
        return 10_000 - metrics["new_infections"]

    settings = {"uncertain": R0, "draws": 16, "seed": 1}
    loss = ct.cost_effectiveness(PLANS, **settings)
    gain = ct.cost_effectiveness(PLANS, outcome=healthy_people, more_is_better=True, **settings)
    for lost, gained in zip(loss.strategies, gain.strategies, strict=True):
        assert gained == pytest.approx(lost._replace(outcome=10_000 - lost.outcome))
    price = loss.frontier[-1].ratio
    assert gain.net_monetary_benefit(price) == pytest.approx(loss.net_monetary_benefit(price))
    assert 0 < gain.acceptability(price)["faster"] == loss.acceptability(price)["faster"] < 1
    assert "healthy people" in repr(gain)
    assert "per one gained" in repr(gain)
