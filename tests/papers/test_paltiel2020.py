import pytest

from campustest.papers import paltiel2020


def test_only_the_two_mislabelled_rows_differ():
    rows = paltiel2020.reproduce()
    assert len(rows) == 93
    differing = [(row.published, row.computed, row.verdict) for row in rows if not row.agrees]
    assert differing == [(70, 90, "explained"), (90, 70, "explained")]


@pytest.mark.parametrize(
    ("quantity", "count", "within"), [("cost", 24, 100), ("new_infections", 28, 1)]
)
def test_costs_are_within_100_and_infections_within_1(quantity, count, within):
    """That is, after rounding as the tables do."""
    gaps = [x.computed - x.published for x in paltiel2020.reproduce() if x.quantity == quantity]
    assert len(gaps) == count
    assert max(map(abs, gaps)) <= within


def test_figures():
    assert [len(figure.axes) for figure in paltiel2020.figures().values()] == [4, 4]
