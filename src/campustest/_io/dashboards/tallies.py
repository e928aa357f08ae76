"""From a dashboard's rows to each group's counts in each period."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from campustest import _text
from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._base.dates import Span
from campustest._errors import InputError
from campustest._io.dashboards import groups, names, running, subtotals
from campustest._io.dashboards.columns import Measures
from campustest._io.dashboards.groups import Tally
from campustest._tables import cells, values
from campustest._tables.sources.rows import require_room
from campustest._tables.table import Table

# Up to this share of rows may be doubtful, with a warning. More suggests that the file is misread.
_FEW = 0.02

Key = tuple[str, ...]
Dated = dict[Span, list[int]]


class Answers(NamedTuple):
    """What the user said about doubtful counts; see `read_counts`."""

    cumulative: Any
    population: int | None
    repeats: str | None
    excess: str | None


def of_groups(
    table: Table,
    measures: Measures,
    members: Mapping[Key, Sequence[int]],
    spans: Mapping[int, Span],
    periods: Sequence[Span],
    answers: Answers,
) -> dict[Key, Tally]:
    """Return the counts in each period, of groups that each have some rows."""
    require_room(table.name, len(members) * len(periods), len(spans))
    place = {span: index for index, span in enumerate(periods)}
    used = {row for row, span in spans.items() if span in place}
    numbers = _numbers(table, measures, used, answers.population)
    dated = {key: _by_date(rows, spans) for key, rows in members.items()}
    if answers.repeats is None:
        _doubt_repeats(table, [x for own in dated.values() for x in own.items() if x[0] in place])
    merged = {
        key: {i: _merged(found, own, answers.repeats) for i, found in numbers.items()}
        for key, own in dated.items()
    }
    totals = running.columns(table, measures, list(merged.values()), answers.cumulative)
    found = {}
    for key, own in dated.items():
        inside = np.array([span in place for span in own])
        if inside.any():
            _take_differences(table, merged[key], totals, own, np.flatnonzero(inside))
            at = [place[span] for span in own if span in place]
            by_period = {i: np.full(len(periods), np.nan) for i in numbers}
            for column, counts in merged[key].items():
                by_period[column][at] = counts[inside]
            present = np.isin(np.arange(len(periods)), at)
            found[key] = _tally(table, measures, by_period, present, periods)
    _settle_excess(table, found, dated, periods, answers.excess)
    return found


def _numbers(
    table: Table, measures: Measures, used: Collection[int], population: int | None
) -> dict[int, Floats]:
    """Return each column's counts by row, those of rates among a number of people too."""
    rates = {i: names.per_people(table.title(i)) for i in measures.columns}
    if population is not None and not any(rates.values()):
        raise checks.refuse(
            "population", "left out, as no column that is used is a rate", population
        )
    found = {}
    for column, per in rates.items():
        if per and table.words(column)[-1].startswith("test") and column in measures.positives:
            problem = f"has {table.label(column)}, which is a share of tests and not a count"
            raise InputError(table.name, f"{problem}; name a count with positives=")
        if per and population is None:
            problem = f"has {table.label(column)}, which is a rate and not a count"
            raise InputError(table.name, f"{problem}; give the number of people with population=")
        counts = values.counts(table, column, used, whole=not per)
        found[column] = np.rint(counts * population / per) if per and population else counts
        if all(map(cells.is_blank, table.columns[column])):
            raise InputError(table.name, f"has no counts in {table.label(column)}")
    for part in measures:
        for column in subtotals.sums_of_others({i: found[i] for i in part}):
            table.warn(f"has {table.label(column)} equal to the sum of columns added to it")
    return found


def _by_date(rows: Sequence[int], spans: Mapping[int, Span]) -> Dated:
    found: Dated = {}
    for row in sorted(rows, key=spans.__getitem__):
        found.setdefault(spans[row], []).append(row)
    return found


def _merged(counts: Floats, dated: Dated, repeats: str | None) -> Floats:
    """Return one count for each date, from its one or more rows."""
    merged = counts[[rows[-1 if repeats == "last" else 0] for rows in dated.values()]]
    for index, rows in enumerate(dated.values()):
        if len(rows) > 1 and repeats not in ("first", "last"):
            merged[index] = counts[rows].sum() if repeats == "sum" else np.nan
    return merged


def _take_differences(
    table: Table, counts: dict[int, Floats], totals: Collection[int], dated: Dated, inside: Any
) -> None:
    unused = np.arange(len(dated)) > inside[-1]
    if len(totals) == len(counts):
        # All must skip the same days, or two days' positives would face one day's tests.
        unused |= np.isnan(list(counts.values())).any(axis=0)
    rows = [found[0] for found in dated.values()]
    for column in totals:
        known = np.where(unused, np.nan, counts[column])
        counts[column] = running.differences(table, column, known, rows, inside[0])


def _tally(
    table: Table,
    measures: Measures,
    counts: Mapping[int, Floats],
    present: Any,
    periods: Sequence[Span],
) -> Tally:
    """Add up the columns. If each names a group, the groups are kept too."""

    def total(part: Measures) -> Floats:
        unknown = [np.full(len(periods), np.nan)]
        return np.array(
            [groups.added(table, [counts[i] for i in x] or unknown, periods) for x in part]
        )

    named = {i: names.group(table.title(i)) for i in measures.columns}
    parts = {
        name: Measures(*([i for i in columns if named[i] == name] for columns in measures))
        for name in dict.fromkeys(named.values())
    }
    paired = all(x.positives and (x.tests or not measures.tests) for x in parts.values())
    if not (paired and len(parts) > 1 and all(parts)):
        parts = {}
    inner = {name: Tally(total(part), present, {}) for name, part in parts.items()}
    return Tally(total(measures), present, inner)


def _doubt_repeats(table: Table, dated: Sequence[tuple[Span, list[int]]]) -> None:
    if repeated := [(span, rows) for span, rows in dated if len(rows) > 1]:
        span, (one, other, *_) = repeated[0]
        problem = f"repeats {span.first}, the date of line {table.lines[one]}"
        advice = 'say which counts with repeats="sum", "first", "last" or "missing"'
        spans = [span for span, _ in repeated]
        _doubt(table, other, spans, len(dated), problem, "left as missing", advice)


def _settle_excess(
    table: Table,
    tallies: Mapping[Key, Tally],
    dated: Mapping[Key, Dated],
    periods: Sequence[Span],
    excess: str | None,
) -> None:
    """Deal with periods that have more positives than tests."""
    over = [
        (key, index)
        for key, tally in tallies.items()
        for index in np.flatnonzero(tally.counts[1] > tally.counts[0]).tolist()
    ]
    if over and excess is None:
        key, index = over[0]
        done, found = tallies[key].counts[:, index]
        problem = f"has {found:,.0f} positives but {done:,.0f} tests"
        advice = 'check tests= and positives=, then say excess="keep" or "missing"'
        total = sum(int(tally.present.sum()) for tally in tallies.values())
        spans = [periods[index] for _, index in over]
        _doubt(table, dated[key][periods[index]][0], spans, total, problem, "kept as given", advice)
    if excess == "missing":
        for key, index in over:
            for tally in (tallies[key], *tallies[key].groups.values()):
                tally.counts[:, index] = np.nan


def _doubt(
    table: Table, row: int, spans: Sequence[Span], total: int, problem: str, done: str, advice: str
) -> None:
    if len(spans) > _FEW * total:
        raise table.error(row, f"{problem} ({len(spans)} of {total} dates are so); {advice}")
    days = _text.some([span.first for span in spans])
    table.warn(f"line {table.lines[row]} {problem}; {done}: {days}; {advice}")
