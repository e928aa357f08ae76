"""Finding where a table starts, under any titles, and whether it has a header."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeAlias

from campustest._errors import InputError
from campustest._tables import cells
from campustest._tables.sources.rows import Row

PREAMBLE = 50
"""The most rows that may stand above a table."""

_COMMENT = re.compile(r"[#%]+( |$)")
_UNIT = re.compile(
    r"days?|hours?|weeks?|[dhn%]|percent|count|people|persons|(log|copies|per )\D*(10\D*)?"
    r"|\w+/(ml|day)|[dmy]{2,4}([-/.][dmy]{2,4}){2}",
    re.IGNORECASE,
)
_COLUMNS_JUDGED = 60


class Top(NamedTuple):
    """The first rows of a source."""

    name: str
    rows: Sequence[Row]
    lines: Sequence[int]
    width: int
    """The usual number of cells that a row fills."""
    spaced: bool
    """Whether spaces part the cells, so that any sentence looks like a row."""
    header: bool | None
    """What the user said."""
    everything: Iterable[Row]
    """These rows, and all the rest."""


class Start(NamedTuple):
    """The first row that is not a title."""

    row: int
    is_header: bool


Finder: TypeAlias = Callable[[Top], Start]


def filled(row: Row) -> int:
    """Count the cells that are not empty."""
    return len(row) - row.count("")


def is_comment(row: Row) -> bool:
    """Say whether a row starts with a comment's mark."""
    return bool(_COMMENT.match(row[0])) or (row[0].startswith(("#", "%")) and filled(row) == 1)


def is_units(row: Row, below: Row = ()) -> bool:
    """Say whether a row holds only units or dashes. A bare unit must have a value `below` it."""
    return all(
        re.fullmatch(r"-*|[(\[]\D*[)\]]", cell)
        or (_UNIT.fullmatch(cell.strip("()[]")) and cells.is_value(under))
        for cell, under in zip(row, itertools.chain(below, itertools.repeat("")), strict=False)
    )


def above_values(is_known: Callable[[str], bool]) -> Finder:
    """Make the finder for tables of numbers and dates, which knows some columns by name.

    A header has words where the rows below it have values. Of several such rows, it is the one
    with most known names, so that a row of data with words in it is never taken for the header.
    """

    def find(top: Top) -> Start:
        valued = _columns_of_values(top.rows)
        if not valued:
            first = first_full_row(top)
            return Start(first, top.header is not False)
        rows = top.rows[:PREAMBLE]
        kinds = [Counter(_kind(row[i]) for i in valued if i < len(row)) for row in rows]
        values = [kind["number"] + kind["date"] for kind in kinds]
        like_data = [
            i for i, row in enumerate(rows) if values[i] > kinds[i]["word"] and not is_comment(row)
        ]
        enough = max(min(len(valued), 2), len(valued) / 2)
        data = next((i for i in like_data if values[i] >= enough), len(rows))
        known = [sum(map(is_known, row[:_COLUMNS_JUDGED])) for row in rows[:data]]
        headers = [
            i
            for i, row in enumerate(rows[:data])
            if kinds[i]["word"] > values[i]
            and not kinds[i]["date"]
            and filled(row) >= max(top.width - 1, min(top.width, 2))
            and not is_units(row)
            and not (is_comment(row) and _is_only_a_comment(top, row, known[i]))
        ]
        named = {i + 1 for i in headers if known[i] > 1}
        headers = [i for i in headers if not (i in named and is_units(*top.rows[i : i + 2]))]
        if not headers and _runs_across(rows, is_known):
            problem = "has its dates or days across the top, a layout that is not read"
            advice = "give the DataFrame pandas.read_csv(path, index_col=0).T"
            raise InputError(top.name, f"{problem}; {advice}")
        if headers and top.header is not False:
            return Start(max(headers, key=lambda i: _merit(top, i, known[i])), True)
        # Without a header, any row that has a value where the table does is data.
        starts = (i for i, row in enumerate(rows) if values[i] and not is_comment(row))
        found = next((i for i in starts if _may_be_data(top, i, i in like_data)), None)
        return Start(first_full_row(top) if found is None else found, bool(top.header))

    return find


def first_full_row(top: Top) -> int:
    """Return the first row that is as wide as the table, and is no comment."""
    rows = enumerate(top.rows[:PREAMBLE])
    return next((i for i, row in rows if filled(row) >= top.width and not is_comment(row)), 0)


def _runs_across(rows: Sequence[Row], is_known: Callable[[str], bool]) -> bool:
    """Say whether names stand beside rows of values, or only one row has dates."""
    series = [row for row in rows if filled(row) > 2 and not is_comment(row)]
    dates = [sum(_kind(cell) == "date" for cell in row[:_COLUMNS_JUDGED]) for row in series]
    names = [row[0] for row in series]
    beside = len(set(names)) == len(names) and sum(map(is_known, names)) > 1
    return beside or (len(series) > 1 and dates[0] > 1 and not any(dates[1:]))


def _may_be_data(top: Top, index: int, like_data: bool) -> bool:
    row = top.rows[index]
    if top.spaced and not like_data:
        return filled(row) == top.width
    return filled(row) > 1 or (like_data and len(row) >= top.width)


def _is_only_a_comment(top: Top, row: Row, known: int) -> bool:
    exact = top.width in (filled(row), len(row))
    return not known if exact and top.spaced else not (exact or known > 1)


def _merit(top: Top, index: int, known: int) -> tuple[bool, bool, int]:
    """Rank a possible header: one with known names, then the table's width, then the lowest."""
    return known > 0, filled(top.rows[index]) >= top.width, index


def _kind(cell: str) -> str:
    if cells.is_blank(cell):
        return "blank"
    if cells.estimate(cell) or cells.is_suppressed(cell) or isinstance(cell, cells.Formula):
        return "number"
    if cells.date_fields(cell):
        return "date"
    return "word" if re.search(r"[^\W\d]", cell) else "other"


def _columns_of_values(rows: Sequence[Row]) -> list[int]:
    """Return the columns that hold mostly numbers or dates, in the later of the first rows."""
    body = [row for row in rows[: 3 * PREAMBLE] if not is_comment(row)]
    widest = max(map(filled, body), default=0)
    body = [row for row in body if filled(row) >= min(widest, 2)]
    counts = [Counter[str]() for _ in range(_COLUMNS_JUDGED)]
    for row in body[len(body) // 2 :]:
        for count, cell in zip(counts, row, strict=False):
            count[_kind(cell)] += 1
    return [i for i, x in enumerate(counts) if x["number"] + x["date"] >= max(x["word"], 1)]
