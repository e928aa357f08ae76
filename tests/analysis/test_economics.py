from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import pyplot as plt
from support.scenarios import campus

import campustest as ct

# Few distinct values, so that ties, duplicates and straight lines are common.
points = st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6)), min_size=1, max_size=8)


def compare(pairs):
    costs, outcomes = ({f"s{i}": pair[k] for i, pair in enumerate(pairs)} for k in range(2))
    return ct.CostEffectiveness(costs=costs, outcomes=outcomes)


def status_by_definition(index, pairs):
    cost, outcome = own = pairs[index]
    if any(c <= cost and o <= outcome and (c, o) != own for c, o in pairs):
        return "strictly dominated"
    if own in pairs[:index]:
        return "duplicate"
    for (c1, o1), (c2, o2) in permutations(pairs, 2):
        if c1 < cost < c2 and o1 + (o2 - o1) * Fraction(cost - c1, c2 - c1) < outcome:
            return "extendedly dominated"
    return "frontier"


@given(points)
def test_frontier_matches_brute_force(pairs):
    table = compare(pairs)
    for row in table.strategies:
        assert row.status == status_by_definition(int(row.name[1:]), pairs)
        # The ratio is the lowest price at which the strategy beats every cheaper one.
        prices = [
            (row.cost - c) / (o - row.outcome) for c, o in pairs if c < row.cost and o > row.outcome
        ]
        expected = max(prices, default=None) if row.status == "frontier" else None
        assert row.ratio == pytest.approx(expected)


@given(points, st.integers(0, 28).map(lambda n: n / 4))
def test_preferred_has_the_largest_net_benefit(pairs, price):
    table = compare(pairs)
    best, benefits = table.preferred(price), table.net_monetary_benefit(price)
    assert best.cost + price * best.outcome == min(c + price * o for c, o in pairs)
    assert benefits[best.name] == max(benefits.values())
    assert benefits[table.strategies[0].name] == 0


def test_acceptability_counts_replicates_and_shares_ties():
    table = ct.CostEffectiveness(
        costs={"a": [0, 0, 0, 0], "b": [10, 10, 10, 10]}, outcomes={"b": [0, 4, 5, 0], "a": [5] * 4}
    )
    shares = table.acceptability([0, 2, 3, 100])
    assert shares["b"].tolist() == [0, 0.25, 0.5, 0.75]
    assert (shares["a"] + shares["b"] == 1).all()
    assert table.to_pandas(3).loc["b", "acceptability"] == 0.5


def test_any_engine_and_outcome():
    options = {
        f"every {n}": campus(screening__schedule__interval=n, costs=ct.Costs(test=10))
        for n in (2, 7)
    }
    exact = ct.cost_effectiveness(options, outcome="peak_isolated")
    assert exact.strategies[1].outcome == ct.simulate(options["every 2"]).peak_isolated
    twins = ct.cost_effectiveness(
        options | {"twin": options["every 7"]}, ct.Stochastic(replicates=30)
    )
    assert [row.status for row in twins.strategies] == ["frontier", "duplicate", "frontier"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: ct.cost_effectiveness({}), "at least one"),
        (lambda: ct.cost_effectiveness({"a": campus(), "b": campus()}), "all cost nothing"),
        (lambda: ct.cost_effectiveness({"a": campus()}, outcome="infections"), "did you mean"),
        (lambda: compare([(1, np.nan)]), "outcomes.s0.0 must be"),
        (lambda: compare([([1, 2], 1)]), "one length"),
        (lambda: compare([(1, 1)]).acceptability(5), "needs replicates"),
        (lambda: compare([(1, 1)]).preferred(-1), "willingness_to_pay"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(ct.InputError, match=message):
        call()


def test_names_stay_text_in_tables_and_figures():
    name = "<b>$5 or $_{"
    table = ct.CostEffectiveness(
        costs={name: [0, 1], "b": [5, 6]}, outcomes={name: [3, 4], "b": [1, 2]}
    )
    assert "<b>" not in table._repr_html_()
    assert table.to_pandas().ratio.isna().tolist() == [True, False]
    figure, (a, b, c) = plt.subplots(3)
    assert table.plot(ax=a).lines[0].get_xydata().tolist() == [[0.5, 3.5], [5.5, 1.5]]
    assert ct.plotting.net_monetary_benefit(table, max_price=4, ax=b).lines[1].get_ydata()[-1] == 3
    assert ct.plotting.acceptability(table, ax=c).lines[1].get_ydata()[[0, -1]].tolist() == [0, 1]
    figure.canvas.draw()
    plt.close(figure)
