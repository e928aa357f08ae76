"""Measured viral loads, from a table with a row for each measurement."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from campustest import _text
from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._base.file_options import Column, Columns
from campustest._errors import InputError
from campustest._tables import header, naming, values
from campustest._tables.curves import ages_of
from campustest._tables.roles import Role, has_word
from campustest._tables.table import Table

_PERSON = Role(
    "person", r"person|people|participants?|patients?|subjects?|individual|id|name|case", "sample"
)
_AGE = Role("age", r"days?|time|t|dpi|hours?|weeks?|ages?", r"id|years?|group|per")
_LOAD = Role("load", r"loads?|vl|viral|cop(y|ies)|rna|log(10)?\w*", r"exists?|ct|cq|lod|limit|pfu")
_SERIES = r"study|trial|cohort|site|specimen|swab|assay|gene|episode"
_FEW_SERIES = 5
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
    person: Columns,
    age: Column,
    load: Column,
    log10: bool | None,
    offset: float | None,
    options: Any,
) -> Measurements:
    """Return each measurement. One with no load, or from before infection, is left out."""
    roles = (_PERSON, person), (_AGE, age), (_LOAD, load)
    table = Table(path, header.above_values(lambda x: any(r.suits(x) for r, _ in roles)), **options)
    taken = [i for role, given in roles for i in table.listed(role.option, given)]
    who = table.listed("person", person) or [_column(table, _PERSON, None, taken)]
    when, what = (_column(table, role, given, taken) for role, given in roles[1:])
    if len({*who, when, what}) < len(who) + 2:
        raise InputError(table.name, "needs a different column for each of person, age and load")
    loads, ages = _log_loads(table, what, log10), ages_of(table, when, offset).tolist()
    numbers, labels = naming.of_rows(table, who)
    if numbers.min() < 0:
        raise table.error(int(numbers.argmin()), f"has no person in {table.labels(who)}")
    people = [str(labels[number]) for number in numbers]
    others = [i for i in table.columns if i not in taken and not isinstance(person, list | tuple)]
    if series := [i for i in others if _parts_series(table, i, people, ages)]:
        raise table.ask_to_add("person", who, series, "loads of one person")
    if lines := [table.lines[row] for row in np.flatnonzero(np.isnan(loads))]:
        table.warn(f"line {_text.some(lines)}: left out, as there is no load")
    rows: dict[tuple[str, float], list[int]] = {}
    for row in np.flatnonzero(np.isfinite(loads) & (np.array(ages) >= 0)).tolist():
        rows.setdefault((people[row], ages[row]), []).append(row)
    if lines := [table.lines[row] for same in rows.values() for row in same[1:]]:
        table.warn(f"line {_text.some(lines)} repeats a person's day, whose log loads are averaged")
    counts = Counter(name for name, _ in rows)
    kept = [(*key, loads[same].mean()) for key, same in rows.items() if counts[key[0]] > 1]
    if not kept:
        raise InputError(table.name, "has nobody with two loads or more after infection")
    if left_out := [name for name in dict.fromkeys(people) if counts[name] < 2]:
        table.warn(f"has fewer than two loads for {_text.some(left_out)}, who are left out")
    return Measurements(*map(list, zip(*kept, strict=True)))


def _parts_series(table: Table, column: int, people: list[str], ages: list[float]) -> bool:
    """Say whether a column may tell apart two series that have one person's name."""
    texts = table.columns[column]
    if has_word(table.title(column), _SERIES) and len(set(texts)) <= len(texts) / 2:
        return len(set(zip(people, texts, strict=True))) > len(set(people))
    days = len(set(zip(people, ages, strict=True)))
    settles_repeats = len(set(zip(people, ages, texts, strict=True))) == len(texts) > days
    return (
        settles_repeats and len(set(texts)) <= _FEW_SERIES and not values.is_numeric(table, column)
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


def _log_loads(table: Table, column: int, log10: bool | None) -> Floats:
    """Return the loads as logarithms, with nan for any that were not measured."""
    if has_word(table.title(column), "ct|cq|cycles?|ln"):
        problem = f"has {table.label(column)}, which is not in copies/ml or their log10"
        raise InputError(table.name, f"{problem}; convert it first")
    found = values.numbers(table, column, needed=False)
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
