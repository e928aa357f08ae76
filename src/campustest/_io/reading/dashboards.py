"""Daily tests and positives, from a dashboard's export."""

import datetime
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Literal, Unpack

from campustest import _text
from campustest._errors import InputError
from campustest._io.reading import values
from campustest._io.reading.table import Role, Table
from campustest._model.base import checks
from campustest._model.base.file_options import Column, FileOptions, Source
from campustest._model.counts import Counts, Date, as_date

if TYPE_CHECKING:
    import pandas as pd

_RATES = r"%|rate|ratio|percent\w*|pct|positivity|avg|average|mean|rolling|active"
_FOUND = r"pos|positi[fv]\w*|cases?|casos?|cas|falle|infections?|detected"
_DATE = Role("date", r"dates?|day|time|timestamp|datum|fecha")
_TESTS = Role(
    "tests", r"tests?|tested|testing|samples?|swabs?|pruebas", rf"{_RATES}|{_FOUND}|neg\w*|date"
)
_POSITIVES = Role("positives", _FOUND, rf"{_RATES}|date")

# Up to this share of days may be doubtful, with a warning. More suggests that the file is misread.
_FEW = 0.02
_LONGEST = 36_500

Row = list[float | None]


def read_counts(
    path: "Source | pd.DataFrame",
    *,
    date: Column = None,
    tests: Column = None,
    positives: Column = None,
    start: Date | None = None,
    end: Date | None = None,
    day_first: bool | None = None,
    date_format: str | None = None,
    cumulative: bool | Literal["tests", "positives"] | None = None,
    repeats: Literal["sum", "first", "last", "missing"] | None = None,
    excess: Literal["keep", "missing"] | None = None,
    gaps: Literal["missing", "zero"] = "missing",
    **options: Unpack[FileOptions],
) -> Counts:
    r"""Read daily tests and positives from a text file, a workbook or a data frame.

    What is plain is worked out. What is not is reported by its line, with the option to settle it.

    Parameters
    ----------
    path
        A path, an open file or a data frame.
    date, tests, positives
        Their columns, by name or by number from 0.
    start, end
        The first and last dates to keep.
    day_first, date_format
        Whether 01/02/2021 is in February; or a format for `datetime.datetime.strptime`.
    cumulative
        Whether the counts are running totals, or which of the two is.
    repeats
        What to make of a date that has several rows. First and last are by place in the file.
    excess
        What to make of a day with more positives than tests.
    gaps
        What a day with no row is. It is zero only if you know that nobody was tested.
    options
        ``encoding``, ``delimiter``, ``decimal``, ``header`` and ``sheet``.

    Examples
    --------
    >>> import campustest as ct, io
    >>> export = io.StringIO("Datum;Tests;Positiv\n30.08.2020;1.200;4\n01.09.2020;950;1")
    >>> ct.read_counts(export)
    <Counts: 2020-08-30 to 2020-09-01, 2,150 tests, 5 positives; 1 of 3 days missing>
    """
    checks.optional(checks.one_of("sum", "first", "last", "missing"))("repeats", repeats)
    checks.optional(checks.one_of("keep", "missing"))("excess", excess)
    absent: Row = (
        [0, 0] if checks.one_of("missing", "zero")("gaps", gaps) == "zero" else [None, None]
    )
    table = Table(path, **options)
    when, *columns = _columns(table, date, tests, positives)
    days = values.dates(
        table, when, checks.optional(checks.flag)("day_first", day_first), date_format
    )
    counts = [values.numbers(table, column, whole=True) for column in columns]
    for column, known in zip(columns, counts, strict=True):
        if set(known) == {None}:
            raise InputError(table.name, f"has no counts in {table.label(column)}")
    first = min(days) if start is None else as_date("start", start)
    last = max(days) if end is None else as_date("end", end)
    inside = sorted(day for day in days if first <= day <= last)
    stray = any((b - a).days > 2 * 366 for a, b in pairwise(inside))
    if stray or (last - first).days > _LONGEST:
        odd = max(days, key=lambda day: abs(day - sorted(days)[len(days) // 2]))
        raise table.error(
            days.index(odd), f"has the date {odd}; correct it, or give start= and end="
        )
    rows: dict[datetime.date, list[int]] = {}
    for row in sorted(range(len(days)), key=days.__getitem__):
        rows.setdefault(days[row], []).append(row)
    kept = [day for day in rows if first <= day <= last]
    if not kept:
        raise InputError("start", f"and end must take in some of {min(days)} to {max(days)}")

    repeated = [day for day in kept if len(rows[day]) > 1]
    if repeated and repeats is None:
        one, other = rows[repeated[0]][:2]
        problem = f"repeats {repeated[0]}, the date of line {table.lines[one]}"
        advice = 'say which counts with repeats="sum", "first", "last" or "missing"'
        _doubt(table, other, repeated, len(kept), problem, "left as missing", advice)
    merged = [
        [_merged([column[i] for i in rows[day]], repeats) for day in rows] for column in counts
    ]
    lines = [found[0] for found in rows.values()]
    totals = _running(table, columns, merged, cumulative)
    if all(totals):
        # Both must skip the same days, or two days' positives would face one day's tests.
        both = [None not in pair for pair in zip(*merged, strict=True)]
        merged = [[x if ok else None for x, ok in zip(c, both, strict=True)] for c in merged]
    for index, running in enumerate(totals):
        if running:
            merged[index] = _differences(table, columns[index], merged[index], lines)
    by_day = {day: [column[i] for column in merged] for i, day in enumerate(rows)}

    over = [day for day in kept if _exceeds(by_day[day])]
    if over and excess is None:
        done, found = by_day[over[0]]
        problem = f"has {found:,.0f} positives but {done:,.0f} tests"
        advice = 'check tests= and positives=, then say excess="keep" or "missing"'
        _doubt(table, rows[over[0]][0], over, len(kept), problem, "kept as given", advice)
    if excess == "missing":
        by_day |= {day: [None, None] for day in over}
    term = (first + datetime.timedelta(day) for day in range((last - first).days + 1))
    daily = list(zip(*(by_day.get(day, absent) for day in term), strict=True))
    return Counts(start=first, tests=daily[0], positives=daily[1])


def _columns(table: Table, date: Column, tests: Column, positives: Column) -> list[int]:
    dated = [] if date is not None else [i for i in table.columns if values.looks_dated(table, i)]
    when = dated[0] if len(dated) == 1 else None
    if when is None:
        when = table.find(_DATE, date, [i for i in table.columns if dated and i not in dated])
    if when is None:
        raise table.unclear("date", dated or table.columns)
    found = table.find(_POSITIVES, positives, [when])
    done = table.find(_TESTS, tests, [when] if found is None else [when, found])
    others = [i for i in table.columns if i not in (when, found, done)]
    if not table.header and len(others) == (found is None) + (done is None):
        others.sort(key=lambda i: sum(filter(None, values.numbers(table, i, whole=True))))
        found = others.pop(0) if found is None else found
        done = others.pop(0) if done is None else done
    if done is None or found is None or done == found:
        raise table.unclear("positives" if found is None else "tests", others or table.columns)
    return [when, done, found]


def _doubt(
    table: Table,
    row: int,
    days: Sequence[datetime.date],
    total: int,
    problem: str,
    done: str,
    advice: str,
) -> None:
    if len(days) > _FEW * total:
        raise table.error(row, f"{problem} ({len(days)} of {total} days are so); {advice}")
    table.warn(f"line {table.lines[row]} {problem}; {done}: {_text.some(days)}; {advice}")


def _merged(counts: Row, repeats: str | None) -> float | None:
    if len(counts) == 1 or repeats in ("first", "last"):
        return counts[-1 if repeats == "last" else 0]
    return sum(filter(None, counts)) if repeats == "sum" and None not in counts else None


def _exceeds(row: Row) -> bool:
    return row[0] is not None and row[1] is not None and row[1] > row[0]


def _running(table: Table, columns: list[int], counts: list[Row], given: object) -> list[bool]:
    """Say which columns are running totals, or refuse those that seem to be."""
    if isinstance(given, str):
        checks.one_of("tests", "positives")("cumulative", given)
        return [given == "tests", given == "positives"]
    if given is not None:
        return [checks.flag("cumulative", given)] * 2
    for column, found in zip(columns, counts, strict=True):
        known = [value for value in found if value is not None]
        rises, falls = (sum(sign * (b - a) > 0 for a, b in pairwise(known)) for sign in (1, -1))
        climbs = rises >= 4 and falls <= rises / 20 and known[-1] >= 1.05 * known[0]
        if climbs or any(word.startswith("cum") for word in table.words(column)):
            problem = f"starts what seem to be running totals in {table.label(column)}"
            raise table.error(0, f'{problem}; say cumulative=True, False, "tests" or "positives"')
    return [False, False]


def _differences(table: Table, column: int, totals: Row, rows: list[int]) -> Row:
    daily: Row = []
    so_far = 0.0
    for row, total in zip(rows, totals, strict=True):
        if total is not None and total < so_far:
            problem = f"lowers the running total in {table.label(column)} from {so_far:,.0f}"
            raise table.error(row, f"{problem} to {total:,.0f}; correct it, or leave it blank")
        daily.append(None if total is None else total - so_far)
        so_far = so_far if total is None else total
    first, *later = [i for i, value in enumerate(daily) if value is not None] or [0]
    if (daily[first] or 0) > max([5 * (daily[i] or 0) for i in later] + [20]):
        problem = f"starts {table.label(column)} at {daily[first]:,.0f}, too many for one day"
        table.warn(f"line {table.lines[rows[first]]} {problem}, so that day is missing")
        daily[first] = None
    return daily
