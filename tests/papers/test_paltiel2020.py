from campustest.papers import paltiel2020


def test_only_the_two_mislabelled_rows_differ():
    rows = paltiel2020.reproduce()
    assert len(rows) == 93
    differing = [(row.published, row.computed, row.verdict) for row in rows if not row.agrees]
    assert differing == [(70, 90, "explained"), (90, 70, "explained")]


def test_figures():
    assert [len(figure.axes) for figure in paltiel2020.figures().values()] == [4, 4]
