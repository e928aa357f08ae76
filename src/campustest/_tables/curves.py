"""Curves over age or time, from tables."""

import datetime
import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._base.dates import Date, as_date
from campustest._base.file_options import Column
from campustest._errors import InputError
from campustest._tables import cells, dates, header, values
from campustest._tables.roles import ENDING, FILLER, PLAIN_TIME, Role, has_only, has_word
from campustest._tables.table import Table

_BOUNDS = r"low(er)?|up(per)?|high|lo|hi|[lu]c[il]|ci|cri|[lu]b|min|max|sd|se|std|error|q|bound"
_ESTIMATES = r"median|mean|estimate|value"
_MISSES = r"fnr?|neg|negatives?|miss\w*"
_FALSE_NEGATIVES = re.compile(
    r"false.?neg(?!atives$)|\bfnr|\b1 ?(-|\u2212|minus) ?sens", re.IGNORECASE
)
_NOT_THE_RATE = f"{_BOUNDS}|n|number|count"
_NOT_TIME = r"per|id|years?|months?|minutes?|group"
_NUMBERING = r"id|pairs?|participants?|patients?|subjects?|case|infect(or|ee)"
_ASSAYS = r"pcr|antigen|lf[dt]|rapid|lamp|tests?|detect\w*"
_INTERVALS = r"intervals?|si|delays?"
_OTHER_ORIGINS = r"onset|symptoms?|peak|enrol\w*|diagnosis|positive|first"
_LONGEST_INTERVAL = 366

_AGE = Role("age", r"ages?|days?|time|t|dpi|hours?|weeks?|tag(e|en)?|jours?|dias?", _NOT_TIME)
_TIME = Role("time", r"date|days?|weeks?|time|t|starts?|datum|fecha", _NOT_TIME)
_SENSITIVITY = Role(
    "sensitivity",
    rf"sens\w*|prob\w*|p|level|positiv\w*|tpr|ppa|{_ESTIMATES}",
    rf"{_BOUNDS}|{_MISSES}|false|fpr?|spec\w*|predictive|[pn]pv|n|number|count|load|ct|copies"
    r"|cdf|cum\w*|survival|pdf|pmf|density|infectious\w*|symptomatic|prevalence|death|hospital\w*",
)
_WEIGHT = Role(
    "weight",
    rf"weights?|density|pdf|pmf|prob\w*|infectiousness|{_ESTIMATES}",
    rf"{_BOUNDS}|{_MISSES}|cdf|cum\w*|survival|sens\w*|spec\w*|log|ct|incubation",
)
_RATE = Role(
    "per_day",
    rf"import\w*|exposures?|rate|cases|infections|introductions|per|{_ESTIMATES}",
    rf"{_BOUNDS}|tests?|prevalence|positivity|active|deaths?",
)


class Curve(NamedTuple):
    """Values at increasing ages or times, in days."""

    days: list[float]
    values: list[float]
    daily: bool = False
    """Whether each value is the chance of that whole day, and not a height to interpolate."""
    start: datetime.date | None = None
    """The date at time 0, if the times were dates."""


def sensitivity(
    path: Any,
    age: Column,
    level: Column,
    false_negatives: Column,
    offset: float | None,
    percent: bool | None,
    options: Any,
) -> Curve:
    """Return sensitivities by age."""
    table = _table(path, _AGE, _SENSITIVITY, options)
    if false_negatives is not None and level is not None:
        raise checks.refuse("sensitivity", "left out when false_negatives is given", level)
    if level is None and false_negatives is None and not _has_sensitivity(table):
        named = [i for i in table.columns if _FALSE_NEGATIVES.search(table.title(i))]
        named = [i for i in named if not has_word(table.title(i), _NOT_THE_RATE)]
        false_negatives = named[0] if len(named) == 1 else None
    if false_negatives is not None:
        level = table.chosen("false_negatives", false_negatives)
    elif level is not None or not _has_sensitivity(table):
        among = table.columns if level is None else [table.chosen("sensitivity", level)]
        if missed := [i for i in among if _counts_misses(table.title(i))]:
            problem = f"has {table.label(missed[0])}, which seems to be of false negatives"
            advice = f"give false_negatives={table.argument(missed[0])} to use 1 minus it"
            raise InputError(table.name, f"{problem}; {advice}")
    x, y = _two_columns(table, _AGE, age, _SENSITIVITY, level, _is_like_sensitivity)
    if "specificity" in table.words(y):
        raise InputError(table.name, f"has {table.label(y)}, not a sensitivity; give sensitivity=")
    shares = _shares(table, y, checks.optional(checks.flag)("percent", percent))
    if false_negatives is not None:
        shares = [round(1 - share, 15) for share in shares]
    return Curve(*_in_order(table, _ages(table, x, offset), shares))


def _has_sensitivity(table: Table) -> bool:
    return not all(_counts_misses(table.title(i)) for i in table.suited(_SENSITIVITY))


def _counts_misses(name: str) -> bool:
    return has_word(name, _MISSES) or bool(_FALSE_NEGATIVES.search(name))


def _shares(table: Table, column: int, percent: bool | None) -> list[float]:
    """Return a column of numbers from 0 to 1, which may be written as percentages."""
    found = values.numbers(table, column)
    unsigned = np.array(["%" not in (cells.estimate(text) or "") for text in table.columns[column]])
    if percent is None and has_word(table.title(column), "%|percent|percentage|pct"):
        percent = True
        if 0 < found[unsigned].max(initial=0) <= 1 and unsigned.all():
            problem = f"has nothing above 1 in {table.label(column)}, which is headed as percent"
            advice = "say percent=False if they are shares, or percent=True"
            raise InputError(table.name, f"{problem}; {advice}")
    shares: list[float] = np.where(
        unsigned & bool(percent), (found / 100).round(15), found
    ).tolist()
    for row, share in enumerate(shares):
        if not 0 <= share <= 1:
            problem = f"has a sensitivity of {table.columns[column][row]}, which is not from 0 to 1"
            raise table.error(row, f"{problem}; if they are percentages, give percent=True")
    return shares


def generation_time(
    path: Any, age: Column, weight: Column, offset: float | None, daily: bool | None, options: Any
) -> Curve:
    """Return relative infectiousness by age."""
    table = _table(path, _AGE, _WEIGHT, options, narrowest=1)
    if weight is None and not table.suited(_WEIGHT):
        listed = [i for i in table.columns if _may_list_intervals(table, i)]
        if listed:
            problem = f"seems to list observed intervals in {table.label(listed[0])}, not a curve"
            advice = f"give intervals={table.argument(listed[0])}, or else age= and weight="
            raise InputError(table.name, f"{problem}; {advice}")
    x, y = _two_columns(table, _AGE, age, _WEIGHT, weight, _is_like_density)
    days, weights = _in_order(table, _ages(table, x, offset), values.amounts(table, y).tolist())
    whole_days = days[0].is_integer() and bool((np.diff(days) == 1).all())
    if checks.optional(checks.flag)("daily", daily) is None:
        # Between ends that are near 0, a line through daily chances has the same mean as they do.
        ends_matter = max(weights[0], weights[-1]) > 0.02
        daily = whole_days and days[0] > 0 and ends_matter and abs(sum(weights) - 1) < 0.02
        daily = daily and not has_word(table.title(y), "density|pdf|infectiousness")
        if daily and not has_word(table.title(y), "pmf|mass"):
            problem = f"has values in {table.label(y)} that sum to 1 over whole days"
            advice = "say daily=True if each is a day's chance, or daily=False for a curve"
            raise InputError(table.name, f"{problem}; {advice}")
    if daily and not all(day.is_integer() and day <= _LONGEST_INTERVAL for day in days):
        allowed = f"False unless ages are whole days to {_LONGEST_INTERVAL}"
        raise checks.refuse("daily", allowed, True)
    return Curve(days, weights, bool(daily))


def _may_list_intervals(table: Table, column: int) -> bool:
    """Say whether a column has whole days under a name for intervals, and no ages beside it."""
    named = has_word(table.title(column), _INTERVALS) or "generation" in table.words(column)
    others = (table.title(i) for i in table.columns if i != column)
    if len(table.columns) <= 3 and _AGE.suits(table.title(column)):
        named = named or all(has_word(name, _NUMBERING) for name in others)
    if not (named or len(table.columns) == 1) or not values.is_numeric(table, column):
        return False
    found = values.counts(table, column, (), whole=False)
    is_axis = [column] == sorted(table.columns)[:-1] and (np.diff(found) > 0).all()
    return not (is_axis or np.nanmax(found, initial=0) <= 1)


def observed_intervals(path: Any, intervals: str | int, options: Any) -> Curve:
    """Return how often each number of days occurs in a list of pairs' intervals."""
    table = _table(path, _AGE, _WEIGHT, options, narrowest=1)
    column = table.chosen("intervals", intervals)
    found = values.numbers(table, column)
    if (bad := (found < 1) | (found > _LONGEST_INTERVAL) | (found % 1 != 0)).any():
        problem = f"has {found[bad][0]:g}, not a whole number of days from 1 to {_LONGEST_INTERVAL}"
        advice = "fit a distribution instead, such as GenerationTime.gamma(mean=, sd=)"
        raise table.error(int(bad.argmax()), f"{problem}; {advice}")
    days, times = np.unique(found, return_counts=True)
    return Curve(days.tolist(), times.tolist(), daily=True)


def imports(
    path: Any,
    time: Column,
    per_day: Column,
    start: Date | float | None,
    dating: dates.Dating,
    options: Any,
) -> Curve:
    """Return times, and the exposures a day from each."""
    table = _table(path, _TIME, _RATE, options)
    x, y = _two_columns(table, _TIME, time, _RATE, per_day, _is_like_imports)
    said = " ".join(table.words(y) + (table.words(x) if "day" not in table.words(y) else []))
    if re.search(r"\b(week|month|cum|10+\b|million|thousand|person|capita|\d+ d(ays?)?\b)|%", said):
        problem = f"has {table.label(y)} by {table.label(x)}, which may not be exposures a day"
        raise InputError(table.name, f"{problem}; convert them, and head the column per_day")
    plain = [i for i in table.columns if i not in (x, y) and has_only(table.title(i), PLAIN_TIME)]
    end = next((i for i in plain if has_word(table.title(i), ENDING)), x)
    # A row with no end holds until the next.
    ended = np.array([end != x and not cells.is_blank(text) for text in table.columns[end]])
    both = zip(ended, table.columns[end], table.columns[x], strict=True)
    table.columns[end] = [own if has_end else opening for has_end, own, opening in both]
    if dates.looks_dated(table, x) or dating.date_format or "date" in table.words(x):
        spans, last_spans = (dates.spans(table, i, dating) for i in (x, end))
        first = min(spans).first if start is None else as_date("start", start)
        starts = np.array([(span.first - first).days for span in spans], dtype=np.float64)
        ends = np.array([(span.last - first).days for span in last_spans], dtype=np.float64)
        ended, unit = ended | (ends > starts), 1.0
    else:
        if given := [name for name, value in dating._asdict().items() if value is not None]:
            raise InputError(given[0], f"must be left out, as {table.label(x)} has no dates")
        first, zero = None, 0 if start is None else checks.finite("start", start)
        unit = _days_in_unit(table, x)
        starts, ends = (values.numbers(table, i) * unit - zero for i in (x, end))
    times, rates = _in_order(table, starts.tolist(), values.amounts(table, y).tolist())
    counted = has_word(table.title(y), "cases|infections") and not has_word(said, "per|daily|rate")
    if per_day is None and counted and len(times) > 2 and (np.diff(times) == 7).all():
        problem = f"has a row each week, so {table.label(y)} may be a week's and not a day's"
        advice = f"divide them by 7, or if they are a day's, give per_day={table.argument(y)}"
        raise InputError(table.name, f"{problem}; {advice}")
    # A day that no row covers has no imports.
    stops = _stops(table, starts, ends, unit)[ended].tolist()
    by_time = dict.fromkeys(stops, 0.0) | dict(zip(times, rates, strict=True))
    times, rates = map(list, zip(*sorted(by_time.items()), strict=True))
    # Of the rows before the term, only the last still holds when it starts.
    over = max(sum(value <= 0 for value in times) - 1, 0)
    return Curve([max(value, 0.0) for value in times[over:]], rates[over:], start=first)


def _stops(table: Table, starts: Floats, ends: Floats, unit: float) -> Floats:
    """Return when each row stops holding. An end is included, unless others start on theirs."""
    following = np.r_[np.sort(starts), np.inf][np.searchsorted(np.sort(starts), starts, "right")]
    if (wrong := (ends < starts) | (ends > following)).any():
        problem = "ends before it starts, or after the next; correct it"
        raise table.error(int(wrong.argmax()), problem)
    return ends if (ends == following).any() else ends + unit


def _table(path: Any, across: Role, up: Role, options: Any, narrowest: int = 2) -> Table:
    find_start = header.above_values(lambda name: across.suits(name) or up.suits(name))
    table = Table(path, find_start, narrowest, **options)
    table.drop_numbering()
    return table


def _is_like_sensitivity(name: str, levels: Floats) -> bool:
    """Say whether values could not be false negatives, which start near 1 or fall and then rise."""
    wanes = levels[0] < 0.99 and levels[-1] == levels.min()
    return bool(levels[0] < levels.max() or wanes or has_word(name, _ASSAYS))


def _is_like_density(name: str, weights: Floats) -> bool:
    """Say whether values end below their peak, which a running total does not."""
    return bool(weights[-1] < weights.max() or np.ptp(weights) == 0)


def _is_like_imports(name: str, rates: Floats) -> bool:
    """Say whether a name says nothing else, as any numbers could be imports."""
    return FILLER.issuperset(cells.words(name))


def _two_columns(
    table: Table,
    across: Role,
    x_given: Column,
    up: Role,
    y_given: Column,
    looks_right: Callable[[str, Floats], bool],
) -> tuple[int, int]:
    """Return the columns of times and values. One with no telling name must look the part."""
    named = [] if y_given is None else [table.chosen(up.option, y_given)]
    x = table.find(across, x_given, named)
    y = table.find(up, y_given, [] if x is None else [x])
    others = [i for i in table.columns if i not in (x, y)]
    if x is None:
        few = len(others) <= (2 if y is None else 1) or (y is not None and not table.header)
        if not (few and others and _may_be_times(table, others[0], across)):
            option = across.option if y is not None else f"{across.option}= and {up.option}"
            raise table.unclear(option, others or table.columns)
        x = others.pop(0)
    if y is None:
        likely = [i for i in others if not up.bars(table.title(i))]
        likely = [i for i in likely if not has_word(table.title(i), _NUMBERING)]
        if len(likely) != 1 or not looks_right(
            table.title(likely[0]), values.numbers(table, likely[0])[_order(table, x)]
        ):
            error = table.unclear(up.option, likely or others or table.columns)
            if len(others) == 1:
                problem = f"does not show that {table.label(others[0])} holds the {up.option}"
                error = InputError(table.name, f"{problem}; if it does, say so with {up.option}=")
            raise error
        y = likely[0]
    if x == y:
        raise table.unclear(across.option, table.columns)
    return x, y


def _may_be_times(table: Table, column: int, role: Role) -> bool:
    if role.bars(table.title(column)) or has_word(table.title(column), f"{_NUMBERING}|load|ct"):
        return False
    if not table.header or dates.looks_dated(table, column):
        return True
    steps = np.diff(values.numbers(table, column))
    return bool((steps > 0).all() or (steps < 0).all())


def _order(table: Table, column: int) -> Any:
    """Return what puts rows in order of age. Dates are left as they stand."""
    if dates.looks_dated(table, column) or not values.is_numeric(table, column):
        return slice(None)
    return np.argsort(values.numbers(table, column))


def _days_in_unit(table: Table, column: int) -> float:
    units = {word.removesuffix("s") for word in table.words(column)}
    return 7 if "week" in units else 1 / 24 if "hour" in units else 1


def ages_of(table: Table, column: int, offset: float | None) -> Floats:
    """Return days since infection. Only an `offset` can leave some of them negative."""
    ages = (values.numbers(table, column) * _days_in_unit(table, column)).round(12)
    if offset is not None:
        return np.asarray(ages + checks.finite("offset", offset))
    advice = "give offset=, the days from infection to this table's 0"
    if has_word(table.title(column), _OTHER_ORIGINS):
        problem = f"does not count {table.label(column)} from infection"
        raise InputError(table.name, f"{problem}; {advice}")
    if ages.min() < 0:
        raise table.error(int(ages.argmin()), f"has an age of {ages.min():g} days; {advice}")
    return ages


def _ages(table: Table, column: int, offset: float | None) -> list[float]:
    if (ages := ages_of(table, column, offset)).min() < 0:
        problem = f"has an age of {ages.min():g} days, even with offset={offset:g}"
        raise table.error(int(ages.argmin()), f"{problem}; delete the line")
    return list(ages.tolist())


def _in_order(
    table: Table, xs: Sequence[float], ys: Sequence[float]
) -> tuple[list[float], list[float]]:
    order = sorted(range(len(xs)), key=xs.__getitem__)
    for one, other in pairwise(order):
        if xs[one] == xs[other]:
            problem = f"is for the same day as line {table.lines[one]}; keep one row for each"
            raise table.error(other, problem)
    return [xs[i] for i in order], [ys[i] for i in order]
