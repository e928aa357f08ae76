"""Edge lists, from tables."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from campustest._errors import InputError
from campustest._io.reading import cells, values
from campustest._io.reading.rows import Row
from campustest._io.reading.table import Role, Table
from campustest._model.base import checks
from campustest._model.base.file_options import Column

_SOURCE = Role("source", r"source|src|from|ego|i|u|a|1|head|sender|caller|first")
_TARGET = Role("target", r"target|dst|dest\w*|to|alter|j|v|b|2|tail|rec\w*|callee|friend|second")
_WEIGHT = Role("weight", r"weights?|w|strength|duration|minutes|hours|seconds|count|frequency")
_PERSON = Role("", r"person|people|node|user|student|name|id|contact|vertex|individual|member")
_WHOLE = re.compile(r"(0|-?[1-9]\d{0,17}|[1-9]\d{0,2}(?:[,.]\d{3}){1,5})(?:[.,]00?)?")
_ERROR = re.compile(r"#?N/A|#[A-Z/0]+[!?]")
_PLAIN_NUMBERS = re.compile(r"(?:(?:0|[1-9][0-9]{0,17}) )*+")


def edges(
    path: Any, source: Column, target: Column, weight: Column, count_repeats: bool, options: Any
) -> tuple[NDArray[Any], list[float] | None]:
    """Return pairs of labels, and any weights."""
    table = Table(path, _is_header, **options)
    one, other = _ends(table, source, target)
    rest = [i for i in table.columns if i not in (one, other)]
    column = None if weight is False else table.find(_WEIGHT, weight, (one, other))
    if weight is None and not table.header and len(rest) == 1 and rest[0] > other:
        column = rest[0]
    if checks.flag("count_repeats", count_repeats) and column is not None:
        allowed = f"False when {table.label(column)} gives weights; or give weight=False"
        raise checks.refuse("count_repeats", allowed, True)
    weights = [1.0] * len(table.lines) if count_repeats else None
    if column is not None:
        weights = _weights(table, column, guessed=weight is None and not table.header)
    return _labels(table, one, other), weights


def _weights(table: Table, column: int, guessed: bool) -> list[float]:
    advice = f"say with weight={column} or weight=False"
    if guessed and not (cells.bare_number(table.columns[column][0]) or "").strip("-"):
        raise table.error(0, f"has a third column that may not be weights; {advice}")
    found = values.present(table, column)
    if guessed and min(found) > 1e8:
        raise table.error(0, f"has a third column that may be times or weights; {advice}")
    if min(found) < 0:
        raise table.error(found.index(min(found)), f"has a weight below 0, {min(found):g}")
    return found


def _is_header(name: str, line: int, rows: list[Row]) -> bool:
    """Say whether the first row of a list of names is a header."""
    first = [cell for cell in rows[0] if cell]
    later = {cell for row in rows[1:] for cell in row}
    if later & set(first) or any(map(cells.is_value, first)):
        return False
    if all(map(cells.is_value, list(filter(None, later))[:50])) or (
        len(rows) > 1
        and any(
            _WEIGHT.suits(cell) or (_PERSON.suits(cell) and not _PERSON.suits(below))
            for cell, below in zip(rows[0], rows[1], strict=False)
        )
    ):
        return True
    if any(len(x) > 1 and _SOURCE.suits(x) and _SOURCE.plainly(x) for x in first):
        return True
    problem = f"line {line} may be a header or an edge, {first[:2]}"
    raise InputError(name, f"{problem}; say with header=True or header=False")


def _ends(table: Table, source: Column, target: Column) -> tuple[int, int]:
    one = table.find(_SOURCE, source)
    other = table.find(_TARGET, target, [] if one is None else [one])
    if one is not None and other is not None:
        if one == other:
            raise checks.refuse("target", "another column than source", target)
        return one, other
    found = list(table.columns)
    if table.header and len(found) > 2:
        people = [i for i in found if _PERSON.suits(table.header[i])]
        found = (
            people if len(people) == 2 else [i for i in found if not _WEIGHT.suits(table.header[i])]
        )
    if len(found) > 2 and _starts_with_times(table, found):
        found = found[1:3]
    elif len(found) == 3 and not table.header:
        found = found[:2]
    weighty = table.header and any(_WEIGHT.suits(table.header[i]) for i in found)
    if weighty or len(found) != 2 or not {one, other} <= {None, *found}:
        raise table.unclear("source= and target", table.columns)
    swapped = one == found[1] or other == found[0]
    return (found[1], found[0]) if swapped else (found[0], found[1])


def _starts_with_times(table: Table, columns: list[int]) -> bool:
    """Say whether the second and third columns name the same people, and the first does not."""
    first, second, third = ({_as_label(x) for x in table.columns[i][:20_000]} for i in columns[:3])
    clock, *people = (
        [x > 1e8 for x in seen if isinstance(x, int)] for seen in (first, second, third)
    )
    if any(clock) and not any(map(any, people)):
        return True
    shared = len(second & third)
    return shared > 0.2 * min(len(second), len(third)) and len(first & second) < 0.1 * shared


def _as_label(text: str) -> int | str:
    """Undo what spreadsheets do to whole numbers. A leading zero is part of a name."""
    number = cells.bare_number(text) or ""
    if found := _WHOLE.fullmatch(number):
        return int(re.sub("[,.]", "", found[1]))
    exact = re.fullmatch(r"\d(\.\d+)?[eE]\+(0\d|1[0-4])", number) and float(number).is_integer()
    return int(float(number)) if exact else text


def _labels(table: Table, one: int, other: int) -> NDArray[Any]:
    """Return whole numbers if every label is one, and otherwise text."""
    for column in (one, other):
        if "" in table.columns[column]:
            problem = f"names nobody in {table.label(column)}; delete the line"
            raise table.error(table.columns[column].index(""), problem)
    ends = table.columns[one] + table.columns[other]
    if _PLAIN_NUMBERS.fullmatch(joined := " ".join(ends) + " "):
        found = np.fromstring(joined, dtype=np.int64, sep=" ")
        if found.size == len(ends):
            return found.reshape(2, -1).T
    read = {text: _as_label(text) for text in dict.fromkeys(ends)}
    words = [text for text, label in read.items() if isinstance(label, str)]
    if not words:
        return np.array([read[text] for text in ends]).reshape(2, -1).T
    absent = [x for x in words if x in ("NA", "NaN", "nan", "NULL") or _ERROR.fullmatch(x.upper())]
    if absent or len(words) < 0.05 * len(read):
        row = ends.index((absent or words)[0]) % len(table.lines)
        if absent:
            raise table.error(row, f"has {absent[0]!r} in place of a person; delete the line")
        table.warn(
            f"line {table.lines[row]} has {words[0]!r} among numbers, so all labels are text"
        )
    if table.guessed_encoding and (odd := next((x for x in ends if not x.isascii()), None)):
        table.warn(f"is not UTF-8, so {odd!r} was read as Windows-1252; if wrongly, give encoding=")
    return np.array(ends, dtype=object).reshape(2, -1).T
