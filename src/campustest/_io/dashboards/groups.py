"""Long tables, which have a row for each site or group on each date."""

import itertools
import json
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from campustest import _text
from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._base.dates import Span
from campustest._base.named import identity
from campustest._errors import InputError
from campustest._io.dashboards import subtotals
from campustest._tables import cells, dates, naming, values
from campustest._tables.roles import has_word
from campustest._tables.table import Table

_EVERYONE = re.compile(
    r"(grand |campus |university )?totals?|overall|combined|everyone|(ins)?gesamt"
    r"|all( (groups|sites|campuses|locations|people|populations|schools|colleges|ages))?"
)
_CODE = r"id|code|site|group|school|campus|zip|fips"
_MOST_CANDIDATES = 8


class Tally(NamedTuple):
    """One group's counts in every period."""

    counts: Floats
    """Tests and positives by period, with nan where they are not known."""
    present: NDArray[np.bool_]
    """Whether each period has a row."""
    groups: Mapping[str, "Tally"]


def selected(table: Table, where: Any) -> list[int]:
    """Return the rows that have the given values in some columns."""
    rows = list(range(len(table.lines)))
    if where is None:
        return rows
    for name, given in checks.instance(Mapping, '{"site": "North"}')("where", where).items():
        texts = table.columns[table.chosen("where", name)]
        known, wanted = list(dict.fromkeys(texts)), set()
        for value in given if isinstance(given, list | tuple | set) else [given]:
            text = cells.as_text(value)
            if not (alike := {x for x in known if identity(x) == identity(text)}):
                hint = _text.choices(text, known[:200])
                raise InputError("where", f"cannot have {value!r} for {name!r}; {hint}")
            wanted |= alike
        rows = [row for row in rows if texts[row] in wanted]
    if not rows:
        raise checks.refuse("where", f"true of some row of {table.name}", where)
    return rows


def dividing(table: Table, spans: Mapping[int, Span], taken: Collection[int]) -> list[int]:
    """Return the fewest columns that tell apart the rows of a date, if many dates have several."""
    days = len(set(spans.values()))
    if len(spans) < 1.25 * days:
        return []
    free = [i for i in table.columns if i not in taken and not dates.looks_dated(table, i)]
    words = [i for i in free if not values.is_numeric(table, i)]
    codes = [i for i in free if i not in words and has_word(table.title(i), _CODE)]
    texts = {i: table.columns[i] for i in (words + codes)[:_MOST_CANDIDATES]}
    for size in (1, 2, 3):
        for columns in itertools.combinations(texts, size):
            keys = [tuple(texts[i][row] for i in columns) for row in spans]
            recur = days == 1 or len(set(keys)) <= 0.75 * len(keys)
            if recur and len(set(zip(keys, spans.values(), strict=True))) >= 0.95 * len(keys):
                return list(columns)
    return []


def require_total_row(table: Table, columns: Sequence[int], rows: Collection[int]) -> None:
    """Ask which groups are wanted, unless the table has rows for all of them together."""
    names = {i: list(dict.fromkeys(table.columns[i][row] for row in rows)) for i in columns}
    if all(any(map(_is_everyone, found)) for found in names.values()):
        return
    listed = " and ".join(f"{table.label(i)} ({_text.some(x)})" for i, x in names.items())
    one = (f"{table.argument(i)}: {json.dumps(x[0], ensure_ascii=False)}" for i, x in names.items())
    raise InputError(
        table.name,
        f"has a row for each {listed}; keep them all, and their sum, with "
        f"by={table.argument(*columns)}, or choose one, as with where={{{', '.join(one)}}}",
    )


def split(
    table: Table, by: Sequence[int], rows: Collection[int]
) -> dict[tuple[str, ...], list[int]]:
    """Return each group's rows."""
    texts = [table.columns[i] for i in by]
    names = [naming.spellings(table.name, dict.fromkeys(x[row] for row in rows)) for x in texts]
    found: dict[tuple[str, ...], list[int]] = {}
    for row in rows:
        key = tuple(name[x[row]] for name, x in zip(names, texts, strict=True))
        found.setdefault(key, []).append(row)
    return found


def _is_everyone(name: str) -> bool:
    return bool(_EVERYONE.fullmatch(" ".join(cells.words(name))))


def combined(table: Table, tallies: Mapping[tuple[str, ...], Tally], periods: list[Span]) -> Tally:
    """Add groups up, one dividing column at a time, so that nobody is counted twice."""
    if () in tallies:
        return tallies[()]
    nested: dict[str, dict[tuple[str, ...], Tally]] = {}
    for key, tally in tallies.items():
        nested.setdefault(key[0], {})[key[1:]] = tally
    groups = {name: combined(table, inner, periods) for name, inner in nested.items()}
    if (everyone := _total_among(groups)) is not None:
        total = groups.pop(everyone)
        return Tally(total.counts, total.present, groups or total.groups)
    sums = subtotals.sums_of_others({name: x.counts.ravel() for name, x in groups.items()})
    if sums:
        table.warn(f"has {_text.some(sums)} equal to the sum of other groups, so it is not added")
    parts = [tally for name, tally in groups.items() if name not in sums]
    present = np.array([part.present for part in parts])
    # Before its first row and after its last, a group was not reporting at all.
    reporting = (present.cumsum(axis=1) > 0) & (present[:, ::-1].cumsum(axis=1)[:, ::-1] > 0)
    if (short := (reporting & ~present).any(axis=0) & present.any(axis=0)).any():
        days = _text.some([periods[i].first for i in np.flatnonzero(short)])
        table.warn(f"has no row for some groups on {days}; the total is that of the others")
    counts = added(table, [np.where(x.present, x.counts, 0) for x in parts], periods)
    reported = np.asarray(present.any(axis=0))
    return Tally(np.where(reported, counts, np.nan), reported, groups)


def _total_among(groups: Mapping[str, Tally]) -> str | None:
    """Return the group that stands for everyone: by its name, or by a word of it and its size."""
    if named := [name for name in groups if _is_everyone(name)]:
        return named[0]
    sizes = {name: np.nansum(tally.counts) for name, tally in groups.items()}
    largest = max(sizes, key=sizes.__getitem__)
    if len(groups) > 2 and has_word(largest, "all|totals?|overall"):
        others = np.nansum([x.counts for name, x in groups.items() if name != largest], axis=0)
        return None if (groups[largest].counts < others).any() else largest
    return None


def added(table: Table, parts: Sequence[Floats], periods: Sequence[Span]) -> Floats:
    """Add counts up. A sum that lacks a part is missing, with a warning if that hides others."""
    total: Floats = np.sum(parts, axis=0)
    hidden = np.atleast_2d(np.isnan(total) & (np.nansum(parts, axis=0) > 0)).any(axis=0)
    if hidden.any():
        days = _text.some([periods[i].first for i in np.flatnonzero(hidden).tolist()])
        table.warn(f"lacks one of the counts to be added on {days}, so their sum is missing")
    return total
