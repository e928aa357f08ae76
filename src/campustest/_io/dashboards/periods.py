"""The days that each row of a dashboard covers."""

import datetime
import re
import statistics
from collections.abc import Collection, Mapping, Sequence
from itertools import pairwise
from typing import Literal, TypeAlias

from campustest import _text
from campustest._base.dates import DAY, SPARSE, Span, may_be_periods
from campustest._errors import InputError
from campustest._io.dashboards import names
from campustest._model.counts import LONGEST
from campustest._tables import dates
from campustest._tables.roles import ENDING, PLAIN_TIME, STARTING, has_only, has_word
from campustest._tables.table import Table

Period: TypeAlias = Literal[
    "day", "week_ending", "week_starting", "month", "since_previous", "until_next"
]

_WEEK = 7
# A date this far from every other is taken to be mistyped.
_STRAY_DAYS = 2 * 366


def with_other_end(table: Table, column: int, dating: dates.Dating) -> list[int]:
    """Return a column of dates, in order with any that gives the other end of each row's period."""
    for other in table.columns.keys() - {column}:
        own, name = table.title(column), table.title(other)
        if not (has_only(name, PLAIN_TIME) and dates.looks_dated(table, other)):
            continue
        for side, both in ((ENDING, [column, other]), (STARTING, [other, column])):
            if has_word(name, side) and not has_word(own, side):
                spans = sorted(set(as_written(table, both, dating)))
                # Daily rows beside the end of their week, say, are not periods.
                apart = all(a.last <= b.first and a.last < b.last for a, b in pairwise(spans))
                if apart and any(span.days > 1 for span in spans):
                    return both
    return [column]


def as_written(table: Table, columns: Sequence[int], dating: dates.Dating) -> list[Span]:
    """Return each row's date, or its range from one column or two."""
    firsts, *rest = (dates.spans(table, column, dating) for column in columns)
    spans = [Span(a.first, b.last) for a, b in zip(firsts, (rest or [firsts])[0], strict=True)]
    for row, span in enumerate(spans):
        if not 0 < span.days <= 366:
            raise table.error(row, f"runs from {span.first} to {span.last}; correct it")
    return spans


def inferred(
    table: Table, column: int, written: Collection[Span], window: int, cumulative: bool
) -> Period | None:
    """Return what the table shows its rows to cover, or None if each gives its own range.

    `window` is the number of days that the names of the counts speak of.
    """
    if any(span.days > 1 for span in written):
        return None
    gaps = _gaps(days := sorted({span.first for span in written}))
    usual = statistics.median_low(gaps) if gaps else None
    said = " ".join(table.words(column))
    weekly = bool(re.search(r"\b(weeks?|weekly|wk|woche|semaine|semana|w [ce])\b", said))
    if usual is not None and usual < SPARSE and not (weekly and usual > 1):
        return "day"
    if cumulative and usual:
        return "since_previous"
    if "month" in said.split() and (usual or 28) >= 28:
        return "month"
    if (weekly or window == _WEEK) and (usual or _WEEK) < 2 * _WEEK:
        if re.search(rf"\b({ENDING}|w e)\b", said):
            return "week_ending"
        if re.search(rf"\b({STARTING}|week of|w c)\b", said):
            return "week_starting"
    if not (weekly or window > 1) and not may_be_periods(days):
        return "day"
    choices = '"week_ending", "week_starting"'
    if usual not in (None, _WEEK):
        choices = '"since_previous", "until_next", "month"'
    spacing = f"dates {usual} days apart" if usual else "a week's date"
    problem = f"has {spacing} in {table.label(column)}, and does not show which days a row covers"
    raise InputError(table.name, f'{problem}; say with period={choices} or "day"')


def covered(written: Collection[Span], period: Period | None) -> dict[Span, Span]:
    """Return the days that each distinct date or range stands for."""
    if period is None:
        return {span: span for span in written}
    if period == "day":
        return {span: Span(span.first, span.first) for span in written}
    if period == "month":
        return {span: dates.month_of(span.first) for span in written}
    ending = period in ("week_ending", "since_previous")
    anchors = sorted({span.last if ending else span.first for span in written})
    gaps = _gaps(anchors)
    if any(span.days > 1 for span in written):
        # A range stands as it is written, less any days that it shares with its neighbour.
        room = dict(zip(anchors[1:] if ending else anchors, gaps, strict=False))
        return {x: _shortened(x, room.get(x.last if ending else x.first), ending) for x in written}
    if period.startswith("week"):
        # A few days more or less is a change of reporting day. A week more is a missing row.
        usual, gaps = _WEEK, [gap if gap < 2 * _WEEK else _WEEK for gap in gaps]
    else:
        usual = statistics.median_low(gaps) if gaps else 1
    lengths = [usual, *gaps] if ending else [*gaps, usual]
    by_anchor = {}
    for day, length in zip(anchors, lengths, strict=True):
        reach = (min(length, _STRAY_DAYS) - 1) * DAY
        by_anchor[day] = Span(day - reach, day) if ending else Span(day, day + reach)
    return {span: by_anchor[span.last if ending else span.first] for span in written}


def _shortened(span: Span, most_days: int | None, ending: bool) -> Span:
    reach = (min(span.days, most_days or span.days) - 1) * DAY
    return Span(span.last - reach, span.last) if ending else Span(span.first, span.first + reach)


def rolling(written: Collection[Span], days: int, end: datetime.date | None) -> dict[Span, Span]:
    """Return the windows of rolling sums that do not overlap, counting back from the last."""
    ends = [span.last for span in written if end is None or span.last <= end]
    last = max(ends or [span.last for span in written])
    return {
        span: Span(span.last - (days - 1) * DAY, span.last)
        for span in written
        if (last - span.last).days % days == 0
    }


def window_of(table: Table, columns: Collection[int]) -> int:
    """Return the number of days that the counts' names say that they cover."""
    windows = {names.window(table.title(column)) for column in columns}
    if len(windows) > 1:
        problem = f"has {table.labels(columns)}, which cover different numbers of days"
        raise InputError(table.name, f"{problem}; choose others with tests= and positives=")
    return windows.pop()


def timeline(
    table: Table, rows: Mapping[Span, int], start: datetime.date | None, end: datetime.date | None
) -> list[Span]:
    """Return consecutive periods from `start` to `end`: those of the rows, and any gaps."""
    spans = sorted(rows)
    first, last = start or spans[0].first, end or max(span.last for span in spans)
    kept = [span for span in spans if first <= span.first and span.last <= last]
    if not kept:
        problem = f"and end must take in some of {spans[0].first} to {spans[-1].last}"
        raise InputError("start", problem)
    if (last - first).days > LONGEST or max(
        _gaps([x.first for x in kept]), default=0
    ) > _STRAY_DAYS:
        middle = kept[len(kept) // 2].first
        odd = max(kept, key=lambda span: abs(span.first - middle))
        raise table.error(
            rows[odd], f"has the date {odd.first}; correct it, or give start= and end="
        )
    if all(span.days == 1 for span in spans):
        return list(Span(first, last).divided(1))
    cut = [x for x in spans if x.first < first <= x.last or x.first <= last < x.last]
    if lines := [table.lines[rows[span]] for span in cut]:
        table.warn(f"line {_text.some(lines)}: left out, as start or end falls within its period")
    usual, found = statistics.median_low(span.days for span in kept), kept[:1]
    for before, span in pairwise(kept):
        if span.first <= before.last:
            problem = f"overlaps the period of line {table.lines[rows[before]]}"
            advice = 'correct it, or give period="week_starting" or "week_ending", or rolling='
            raise table.error(rows[span], f"{problem}; {advice}")
        found += [*Span(before.last + DAY, span.first - DAY).divided(usual), span]
    return found


def _gaps(days: Sequence[datetime.date]) -> list[int]:
    return [(later - earlier).days for earlier, later in pairwise(days)]
