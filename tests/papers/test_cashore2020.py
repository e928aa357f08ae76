import pytest

import campustest as ct
from campustest.papers import cashore2020


def test_every_value_agrees():
    rows = cashore2020.reproduce()
    assert len(rows) == 41
    assert [row for row in rows if not row.agrees] == []


def test_on_return_gives_a_scenarios_start():
    start = cashore2020.on_return().initial_state(34_310, stage="presymptomatic")
    assert start.infected == pytest.approx(cashore2020.scenario().initial.infected, abs=2)
    runs = ct.simulate(
        cashore2020.scenario().replace({"initial": start}), ct.Stochastic(replicates=2)
    )
    assert (runs.cumulative_infections[:, 0] == start.infected).all()


def test_figures():
    assert list(cashore2020.figures()) == [f"figure{n}" for n in (1, 2, 3, 4, *range(8, 18))]
