"""Measured viral loads, from a table with a row for each measurement."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from campustest import _text
from campustest._errors import InputError
from campustest._io.reading import cells, header, values
from campustest._io.reading.curves import in_days
from campustest._io.reading.roles import Role, has_word
from campustest._io.reading.table import Table
from campustest._model.base import checks
from campustest._model.base.arrays import Floats
from campustest._model.base.file_options import Column

_PERSON = Role(
    "person", r"person|people|participants?|patients?|subjects?|individual|id|name|case", "sample"
)
_AGE = Role("age", r"days?|time|t|dpi|hours?|weeks?|ages?", r"id|years?|group|per")
_LOAD = Role("load", r"loads?|vl|viral|cop(y|ies)|rna|log(10)?\w*", r"exists?|ct|cq|lod|limit|pfu")
_LOGARITHM = r"log(10)?\w*|lg"
# No log10 load is above this, and any real table of copies goes far above it.
_HIGHEST_LOG = 20


class Measurements(NamedTuple):
    """What `ViralLoad.from_table` takes."""

    people: list[str]
    ages: list[float]
    loads: list[float]


def trajectories(
    path: Any,
    person: Column,
    age: Column,
    load: Column,
    log10: bool | None,
    offset: float | None,
    options: Any,
) -> Measurements:
    """Return each measurement. One with no load, or from before infection, is left out."""
    roles = (_PERSON, person), (_AGE, age), (_LOAD, load)
    table = Table(path, header.above_values(lambda x: any(r.suits(x) for r, _ in roles)), **options)
    taken = [table.chosen(role.option, given) for role, given in roles if given is not None]
    who, when, what = (_column(table, role, given, taken) for role, given in roles)
    if len({who, when, what}) < 3:
        raise InputError(table.name, "needs a different column for each of person, age and load")
    loads, ages = _log_loads(table, what, log10), _ages(table, when, offset)
    people = list(table.columns[who])
    seen: dict[tuple[str, float], int] = {}
    for row, name in enumerate(people):
        if cells.is_blank(name):
            raise table.error(row, f"has no person in {table.label(who)}")
        if (earlier := seen.setdefault((name, ages[row]), row)) != row:
            problem = f"is for the same person and day as line {table.lines[earlier]}"
            raise table.error(row, f"{problem}; keep one row for each")
    if lines := [table.lines[row] for row in np.flatnonzero(np.isnan(loads))]:
        table.warn(f"line {_text.some(lines)}: left out, as there is no load")
    rows = np.flatnonzero(np.isfinite(loads) & (ages >= 0)).tolist()
    counts = Counter(people[row] for row in rows)
    rows = [row for row in rows if counts[people[row]] > 1]
    if not rows:
        raise InputError(table.name, "has nobody with two loads or more after infection")
    if left_out := [name for name in dict.fromkeys(people) if counts[name] < 2]:
        table.warn(f"has fewer than two loads for {_text.some(left_out)}, who are left out")
    return Measurements(
        [str(people[row]) for row in rows], ages[rows].tolist(), loads[rows].tolist()
    )


def _column(table: Table, role: Role, given: Column, taken: list[int]) -> int:
    if given is not None:
        return table.chosen(role.option, given)
    # A plain "day" beside a "days since peak" is not a safe guess, so any rival is asked about.
    found = table.suited(role, taken)
    if len(found) != 1:
        raise table.unclear(role.option, found or table.columns)
    taken.append(found[0])
    return found[0]


def _ages(table: Table, column: int, offset: float | None) -> Floats:
    ages = np.array(in_days(table, column))
    if offset is not None:
        return np.asarray(ages + checks.finite("offset", offset))
    advice = "give offset=, the days from infection to this table's 0"
    if has_word(table.title(column), r"onset|symptoms?|peak|enrol\w*|diagnosis|positive|first"):
        raise InputError(
            table.name, f"does not count {table.label(column)} from infection; {advice}"
        )
    if ages.min() < 0:
        raise table.error(int(ages.argmin()), f"has an age of {ages.min():g} days; {advice}")
    return ages


def _log_loads(table: Table, column: int, log10: bool | None) -> Floats:
    """Return the loads as logarithms, with nan for any that were not measured."""
    if has_word(table.title(column), "ct|cq|cycles?|ln"):
        problem = f"has {table.label(column)}, which is not in copies/ml or their log10"
        raise InputError(table.name, f"{problem}; convert it first")
    found = values.measurements(table, column)
    large = found > _HIGHEST_LOG
    if checks.optional(checks.flag)("log10", log10) is None:
        highest = found[np.isfinite(found)].max(initial=0)
        log10 = has_word(table.title(column), _LOGARITHM) or not large.any()
        if not log10 and highest < 1000:
            problem = f"has {table.label(column)} up to {highest:g}, which may be Ct values"
            raise InputError(table.name, f"{problem}; if they are copies/ml, give log10=False")
    if log10 and large.any():
        problem = f"has a load of {found[large][0]:g}, which is too high for log10 copies/ml"
        raise table.error(int(large.argmax()), f"{problem}; for copies/ml, give log10=False")
    if not log10 and (found < 0).any():
        raise table.error(int((found < 0).argmax()), "has a negative number of copies/ml")
    return found if log10 else np.log10(np.maximum(found, 1))
