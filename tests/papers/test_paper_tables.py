"""The papers' tables in their own shapes, and the style of their figures."""

import pandas as pd
import pytest

import campustest as ct
from campustest._drawing.style import COLOURS


def test_table_2_has_the_papers_rows_and_columns():
    table = ct.papers.chang2020.table2().tables()["Table 2"]
    assert table.index.tolist() == ["li-kucirka", "li-step", "park-kucirka", "park-step"]
    published = table.xs("published", axis=1, level="source")
    assert published.loc["li-kucirka"].tolist() == [2.3, 474, 143, 207, 11]
    result = ct.simulate(ct.papers.chang2020.scenario("park-step"))
    assert table.loc["park-step", ("peak_isolated", "computed")] == result.peak_isolated


@pytest.mark.parametrize("paper", ["paltiel2020", "middleton2024"])
def test_every_row_has_a_cell_of_its_own(paper):
    rows = getattr(ct.papers, paper).reproduce()
    tables = rows.tables()
    for row in rows:
        cells = tables[row.table].loc[row.row, row.quantity]
        assert cells.tolist() == [row.published, row.computed]
    assert sum(table.count().sum() for table in tables.values()) == 2 * len(rows)


def test_a_range_is_one_cell_and_joined_papers_keep_their_names():
    about = {"table": "T", "row": "a", "quantity": "x", "computed": 0.6, "tolerance": 0.01}
    rows = [
        ct.papers.Claim(paper="one", direction=">", published=0.5, **about),
        ct.papers.Claim(paper="one", direction="<", published=0.7, **about),
        ct.papers.Comparison(paper="two", published=1, **about),
        ct.papers.Comparison(paper="two", published=2, **about | {"row": "b", "quantity": "y"}),
    ]
    tables = ct.papers.Reproduction(rows).tables()
    assert tables["one, T"].loc["a"].tolist() == ["> 0.5 and < 0.7", 0.6]
    assert tables["two, T"].loc["a", ("y", "computed")] is pd.NA


def test_figures_have_panel_letters_and_shared_colours_and_show_in_a_notebook():
    figures = ct.papers.chang2020.figures()
    assert [ax.get_title("left") for ax in figures["figure7"].axes] == ["A", "B"]
    assert figures["figure7"]._repr_png_().startswith(b"\x89PNG")
    (alone,) = figures["figure2"].axes
    assert not alone.get_title("left")
    assert [line.get_color() for line in alone.lines] == list(COLOURS[:4])
