"""`read_counts`: the steps from a dashboard's export to its counts."""

import typing
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Literal, Unpack

import numpy as np

from campustest._base import checks
from campustest._base.dates import DAY, Date, Span, as_date
from campustest._base.file_options import Column, Columns, FileOptions, Source
from campustest._errors import InputError
from campustest._io.dashboards import columns, groups, names, periods, tallies, tidy
from campustest._io.dashboards.periods import Period
from campustest._model.counts import Counts
from campustest._tables import header
from campustest._tables.dates import Dating
from campustest._tables.table import Table

if TYPE_CHECKING:
    import pandas as pd


def read_counts(
    path: "Source | pd.Series[Any] | list[Any]",
    *,
    date: Column = None,
    tests: Columns = None,
    positives: Columns = None,
    negatives: Columns = None,
    where: Mapping[Any, object] | None = None,
    by: Columns = None,
    start: Date | None = None,
    end: Date | None = None,
    day_first: bool | None = None,
    date_format: str | None = None,
    year: int | None = None,
    time_zone: str | None = None,
    period: Period | None = None,
    rolling: int | None = None,
    cumulative: bool | Literal["tests", "positives"] | Mapping[str, bool] | None = None,
    population: int | None = None,
    repeats: Literal["sum", "first", "last", "missing"] | None = None,
    excess: Literal["keep", "missing"] | None = None,
    gaps: Literal["missing", "zero"] = "missing",
    **options: Unpack[FileOptions],
) -> Counts:
    r"""Read tests and positives from a text file, a workbook, JSON or a data frame.

    The columns and the layout are detected where the table makes them clear. Otherwise an error
    names the option to give.

    Parameters
    ----------
    path : path, file, pandas.DataFrame or list
        The table: a path, an open file, a data frame or a list of records.
    date : str or int, optional
        The column of dates, by name or by number from 0.
    tests, positives, negatives : str, int or list, optional
        A column each, or a list of columns to add up. The tests are the positives and negatives
        together if negatives are given. ``tests=False`` says that the table counts no tests.
    where : dict, optional
        The rows to keep, as a value or a list of values by column: ``{"site": "North"}``.
    by : str, int or list, optional
        The column, or columns, naming each row's site or group. The result is their total, and has
        each in `Counts.groups`.
    start, end : date, optional
        The first and last dates to keep.
    day_first : bool, optional
        Whether 01/02/2021 is in February.
    date_format : str, optional
        A format for `datetime.datetime.strptime`.
    year : int, optional
        The year of the earliest date, if the dates have none.
    time_zone : str, optional
        Where the table was made, such as ``"Europe/Berlin"``, if its dates are times in UTC.
    period : str, optional
        What a row covers: its ``"day"``, the ``"week_ending"`` or ``"week_starting"`` on it, its
        ``"month"``, or the days ``"since_previous"`` row or ``"until_next"``.
    rolling : int, optional
        The number of days in rolling sums. Only rows that many days apart are kept, as periods.
    cumulative : bool, str or dict, optional
        Whether the counts are running totals; or ``"tests"`` or ``"positives"`` if only those are.
    population : int, optional
        The number of people, which turns a rate such as cases per 100,000 into counts.
    repeats : {"sum", "first", "last", "missing"}, optional
        What to do with a date that has several rows. First and last are by place in the file.
    excess : {"keep", "missing"}, optional
        What to do with a day that has more positives than tests.
    gaps : {"missing", "zero"}, default="missing"
        How to count a day that has no row. Choose ``"zero"`` only if you know that nobody was
        tested. A row with one date is then one day, unless `period` is given.
    **options
        Settings for a file whose form is not detected: its ``encoding``, ``delimiter`` and
        ``decimal`` mark, whether it has a ``header``, the ``sheet`` of a workbook, and a number of
        lines to ``skip``.

    Returns
    -------
    Counts
        The tests and positives of each day or other period.

    Examples
    --------
    >>> import campustest as ct, io
    >>> export = io.StringIO("Datum;Tests;Positiv\n30.08.2020;1.200;4\n01.09.2020;950;1")
    >>> counts = ct.read_counts(export)
    >>> counts.tests.tolist(), counts.total_positives
    ([1200, None, 950], 5)
    """
    answers = tallies.Answers(
        cumulative=cumulative,
        population=checks.optional(checks.whole(1))("population", population),
        repeats=checks.optional(checks.one_of("sum", "first", "last", "missing"))(
            "repeats", repeats
        ),
        excess=checks.optional(checks.one_of("keep", "missing"))("excess", excess),
    )
    zero_gaps = checks.one_of("missing", "zero")("gaps", gaps) == "zero"
    checks.optional(checks.one_of(*typing.get_args(Period)))("period", period)
    rolling = checks.optional(checks.whole(1, 366))("rolling", rolling)
    if rolling and (period or cumulative):
        raise checks.refuse("rolling", "left out when period or cumulative is given", rolling)
    first, last = (checks.optional(as_date)(*x) for x in (("start", start), ("end", end)))

    table = Table(path, header.above_values(names.is_known), **options)
    table.drop_numbering()
    dated = columns.date_columns(table, date)
    if not _names_a_column(table, positives):
        tidy.spread(table, dated)
    dating = Dating(day_first, date_format, year, time_zone)
    if len(dated) == 1 and period != "day":
        dated = periods.with_other_end(table, dated[0], dating)
    dividing = table.listed("by", by)
    measures = columns.measures(
        table, dated + dividing, tests, positives, negatives, prefer_totals=cumulative is True
    )
    every = periods.as_written(table, dated, dating)
    written = {row: every[row] for row in groups.selected(table, where)}

    distinct = set(written.values())
    if rolling:
        covered = periods.rolling(distinct, rolling, last)
    else:
        period = period or _period(table, dated[0], measures, distinct, cumulative, zero_gaps)
        covered = periods.covered(distinct, period)
    spans = {row: covered[span] for row, span in written.items() if span in covered}
    timeline = periods.timeline(table, {x: row for row, x in reversed(spans.items())}, first, last)

    if not dividing and repeats in (None, "sum"):
        dividing = groups.dividing(table, spans, dated + measures.columns)
        if dividing and repeats is None:
            groups.require_total_row(table, dividing, spans)
    members = groups.split(table, dividing, spans)
    found = tallies.of_groups(table, measures, members, spans, timeline, answers)
    if zero_gaps:
        found = {key: _with_zeros(tally, bool(measures.tests)) for key, tally in found.items()}
    source = _source(table, dated, measures)
    return _as_counts(groups.combined(table, found, timeline), timeline, source)


def _names_a_column(table: Table, given: Columns) -> bool:
    first = given[0] if isinstance(given, list | tuple) and given else given
    return first is not None and (not isinstance(first, str) or first in table.header)


def _period(
    table: Table,
    column: int,
    measures: columns.Measures,
    written: Collection[Span],
    cumulative: object,
    zero_gaps: bool,
) -> Period | None:
    """Return what the table shows that a row covers, and refuse rolling sums."""
    window = periods.window_of(table, measures.columns)
    days = sorted(span.last for span in written)
    daily = any(b - a == DAY for a, b in pairwise(days))
    if window > 1 and daily:
        problem = f"has {table.labels(measures.columns)}, which seem to be sums over {window} days"
        advice = f"say rolling={window} to keep the rows that do not overlap, or rolling=1 if not"
        raise InputError(table.name, f"{problem}; {advice}")
    if zero_gaps and all(span.days == 1 for span in written):
        return "day"
    return periods.inferred(table, column, written, window, cumulative is True)


def _with_zeros(tally: groups.Tally, has_tests: bool) -> groups.Tally:
    counts = np.where(tally.present, tally.counts, [[0.0 if has_tests else np.nan], [0.0]])
    inner = {name: _with_zeros(group, has_tests) for name, group in tally.groups.items()}
    return groups.Tally(counts, np.ones_like(tally.present), inner)


def _source(table: Table, dated: Sequence[int], measures: columns.Measures) -> str:
    """Say which columns were used."""
    used = {"date": " to ".join(map(table.label, dated))}
    used |= {role: " + ".join(map(table.label, x)) for role, x in measures._asdict().items() if x}
    return ", ".join(f"{role} from {labels}" for role, labels in used.items())


def _as_counts(tally: groups.Tally, timeline: Sequence[Span], source: str) -> Counts:
    tests, positives = tally.counts.tolist()
    days = [span.days for span in timeline]
    counts = Counts(start=timeline[0].first, tests=tests, positives=positives, days=days)
    inner = {name: _as_counts(group, timeline, "") for name, group in tally.groups.items()}
    return counts._described(source, inner)
