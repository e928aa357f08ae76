"""Curves over age or time, from tables."""

import datetime
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from campustest._errors import InputError
from campustest._io.reading import values
from campustest._io.reading.table import Role, Table
from campustest._model.base import checks
from campustest._model.base.file_options import Column
from campustest._model.counts import as_date

_BOUNDS = r"low(er)?|up(per)?|high|lo|hi|[lu]c[il]|ci|cri|[lu]b|min|max|sd|se|std|error|q|bound"
_ESTIMATES = r"median|mean|estimate|value"
_AGE = Role("age", r"ages?|days?|time|t|dpi|hours?|weeks?|tag(e|en)?|jours?|dias?", "per")
_TIME = Role("time", r"date|days?|weeks?|time|t|starts?|datum|fecha", "per")
_SENSITIVITY = Role("sensitivity", rf"sens\w*|prob\w*|p|level|positiv\w*|{_ESTIMATES}", _BOUNDS)
_WEIGHT = Role(
    "weight",
    rf"weights?|density|pdf|pmf|prob\w*|infectiousness|{_ESTIMATES}",
    rf"{_BOUNDS}|cdf|cum\w*",
)
_RATE = Role("per_day", rf"import\w*|exposures?|rate|cases|infections|per|{_ESTIMATES}", _BOUNDS)


def sensitivity(
    path: Any, age: Column, level: Column, offset: float | None, percent: bool | None, options: Any
) -> tuple[list[float], list[float]]:
    """Return ages and sensitivities."""
    table = Table(path, **options)
    x, y = _two_columns(table, _AGE, age, _SENSITIVITY, level)
    if {"false", "negative"} <= set(table.words(y)) or "specificity" in table.words(y):
        raise InputError(table.name, f"has {table.label(y)}, not a sensitivity; give sensitivity=")
    levels, signed = values.present(table, y), any("%" in text for text in table.columns[y])
    if checks.optional(checks.flag)("percent", percent) is None:
        percent = bool({"%", "percent", "percentage", "pct"} & set(table.words(y)))
    if percent and not signed:
        levels = [float(f"{value / 100:.15g}") for value in levels]
    for row, value in enumerate(levels):
        if not 0 <= value <= 1:
            problem = f"has a sensitivity of {table.columns[y][row]}, which is not from 0 to 1"
            raise table.error(row, f"{problem}; if they are percentages, give percent=True")
    return _in_order(table, _ages(table, x, offset), levels)


def generation_time(
    path: Any, age: Column, weight: Column, offset: float | None, options: Any
) -> tuple[list[float], list[float]]:
    """Return ages and relative infectiousness."""
    table = Table(path, **options)
    x, y = _two_columns(table, _AGE, age, _WEIGHT, weight)
    return _in_order(table, _ages(table, x, offset), _amounts(table, y))


def imports(
    path: Any,
    time: Column,
    per_day: Column,
    start: datetime.date | str | float | None,
    dating: tuple[bool | None, str | None],
    options: Any,
) -> tuple[list[float], list[float]]:
    """Return times, and the exposures a day from each."""
    table = Table(path, **options)
    x, y = _two_columns(table, _TIME, time, _RATE, per_day)
    said = " ".join(table.words(y) + (table.words(x) if "day" not in table.words(y) else []))
    if re.search(r"\b(week|month|cum|10+\b|million|thousand|person|capita|%)", said):
        problem = f"has {table.label(y)} by {table.label(x)}, which may not be exposures a day"
        raise InputError(table.name, f"{problem}; convert them, and head the column per_day")
    if values.looks_dated(table, x) or dating[1] or "date" in table.words(x):
        days = values.dates(table, x, *dating)
        first = min(days) if start is None else as_date("start", start)
        times = [float((day - first).days) for day in days]
    else:
        zero = 0 if start is None else checks.finite("start", start)
        times = [value - zero for value in _in_days(table, x)]
    times, rates = _in_order(table, times, _amounts(table, y))
    # Of the rows before the term, only the last still holds when it starts.
    over = max(sum(value <= 0 for value in times) - 1, 0)
    return [max(value, 0.0) for value in times[over:]], rates[over:]


def _two_columns(
    table: Table, across: Role, x_given: Column, up: Role, y_given: Column
) -> tuple[int, int]:
    named = [] if y_given is None else [table.chosen(up.option, y_given)]
    x = table.find(across, x_given, named)
    y = table.find(up, y_given, [] if x is None else [x])
    others = [i for i in table.columns if i not in (x, y)]
    if x is None:
        if len(others) > (2 if y is None else 1) and (table.header or y is None):
            raise table.unclear(across.option, others)
        x = others.pop(0) if others else None
    if y is None:
        likely = [i for i in others if not (table.header and up.bars(table.header[i]))]
        if len(likely) != 1:
            raise table.unclear(up.option, likely or table.columns)
        y = likely[0]
    if x is None or x == y:
        raise table.unclear(across.option, table.columns)
    return x, y


def _in_days(table: Table, column: int) -> list[float]:
    units = {word.removesuffix("s") for word in table.words(column)}
    times, per = (7, 1) if "week" in units else (1, 24 if "hour" in units else 1)
    return [value * times / per for value in values.present(table, column)]


def _ages(table: Table, column: int, offset: float | None) -> list[float]:
    words = set(table.words(column))
    advice = "give offset=, the days from infection to this table's 0"
    if offset is None and words & {"onset", "symptom", "symptoms"}:
        raise InputError(table.name, f"counts {table.label(column)} from symptoms; {advice}")
    shift = 0.0 if offset is None else checks.finite("offset", offset)
    ages = [age + shift for age in _in_days(table, column)]
    if min(ages) < 0:
        raise table.error(ages.index(min(ages)), f"has an age of {min(ages):g} days; {advice}")
    return ages


def _amounts(table: Table, column: int) -> list[float]:
    found = values.present(table, column)
    if min(found) < 0:
        problem = f"has {min(found):g} in {table.label(column)}, which must be 0 or more"
        raise table.error(found.index(min(found)), problem)
    return found


def _in_order(
    table: Table, xs: Sequence[float], ys: Sequence[float]
) -> tuple[list[float], list[float]]:
    order = sorted(range(len(xs)), key=xs.__getitem__)
    for one, other in pairwise(order):
        if xs[one] == xs[other]:
            problem = f"is for the same day as line {table.lines[one]}; keep one row for each"
            raise table.error(other, problem)
    return [xs[i] for i in order], [ys[i] for i in order]
