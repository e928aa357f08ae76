import attrs
import numpy as np
import pytest
from scipy import integrate, stats
from support import brute_force

import campustest as ct
from campustest.papers import chang2020


@pytest.fixture(scope="module")
def rows():
    return chang2020.reproduce()


def test_only_the_four_known_values_differ(rows):
    assert len(rows) == 56
    assert not rows.unexplained
    differing = {(row.row, row.published) for row in rows if not row.agrees}
    assert differing == {
        ("li-step-weekly", 2.25),
        ("park-step-weekly", 456),
        ("Kucirka", 0.97),
        ("R0 = 1", 90),
    }


def test_infections_and_beds_are_within_one_percent(rows):
    held = [x for x in rows if x.quantity in ("total_infections", "mean_isolated", "peak_isolated")]
    assert len(held) == 32
    beyond = [x for x in held if abs(x.computed / x.published - 1) > 0.01]
    assert [(x.row, x.published) for x in beyond] == [("park-step-weekly", 456)]
    assert beyond[0].computed == pytest.approx(498, rel=0.01)


def test_maximal_r0_values_are_exact_but_for_one_near_tie(rows):
    computed = [row.computed for row in rows if row.quantity == "max_controllable_r0"]
    assert computed == [1.6, 2.3, 1.4, 1.8, 2.3, 4.8, 1.75, 2.65, 1.8, 1.9, 1.65]
    tie = chang2020.scenario("li-step-weekly").replace({"disease.r0": 2.3})
    assert ct.simulate(tie).total_infections == pytest.approx(500, rel=1e-3)


def test_corrections_follow_from_the_equations(rows):
    corrected = {row.row: row.corrected for row in rows if row.note}

    weekly = chang2020.scenario("park-step-weekly")
    series = brute_force.solve(weekly, lambda t: 1, slots_in=7, per_day=8)
    # This solver also follows pending false positives, which lowers infections by up to 0.3%.
    assert 0.997 < series["cumulative_infections"][-1] / corrected["park-step-weekly"] < 1

    mild = chang2020.scenario().replace({"disease.r0": 1})
    series = brute_force.solve(mild, lambda t: 1, slots_in=3, per_day=8)
    assert round(np.trapezoid(series["isolated_false"]) / 80) == corrected["R0 = 1"]

    ages, test = np.linspace(0, 60, 6001), ct.SensitivityFunction.kucirka()
    density = test(ages) / 7 * np.prod([1 - test(ages - 7 * k) for k in range(1, 9)], axis=0)
    free = 1 - np.interp(ages - 1, ages, integrate.cumulative_trapezoid(density, ages, initial=0))
    rate = 1.6 * stats.gamma.pdf(ages, (8.87 / 4.02) ** 2, scale=4.02**2 / 8.87)
    assert round(np.trapezoid(rate * free, ages), 2) == corrected["Kucirka"]


def test_a_note_does_not_excuse_a_wrong_value(rows):
    misprint = next(row for row in rows if row.note)
    assert misprint.verdict == "explained"
    assert attrs.evolve(misprint, computed=520).verdict == "DIFFERS"


def test_tables_are_objects(rows):
    assert chang2020.table1() + chang2020.table2() == rows[:40]
    assert rows.to_pandas().shape == (56, 9)
    assert rows._repr_html_().count("<table>") == 5


def test_unknown_preset():
    with pytest.raises(ct.InputError, match="did you mean 'li-step'"):
        chang2020.scenario("li_step")
