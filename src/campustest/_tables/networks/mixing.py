"""Contacts between groups, and the groups' sizes."""

import re
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from campustest._base import checks, labels
from campustest._base.arrays import Floats
from campustest._base.file_options import RECIPROCAL_WITHIN
from campustest._base.named import as_name, identity
from campustest._errors import InputError
from campustest._tables import cells, header, values
from campustest._tables.header import Start, Top
from campustest._tables.networks import adjacency, headers
from campustest._tables.roles import Role
from campustest._tables.sources.opening import require_unused
from campustest._tables.table import Table

_SIZE = Role(
    "size", r"sizes?|people|population|pop|persons|counts?|n|number|total", r"%|percent\w*|share"
)


def read(
    path: Any, sizes: Any, size: Any, names: Any, transpose: bool | None, options: Any
) -> tuple[dict[str, float], Floats]:
    """Return each group's size by name, and the matrix in that order."""
    table = Table(path, _find_matrix, **options)
    matrix, in_matrix, reordered = adjacency.square(table)
    in_sizes, people = _sizes(sizes, size, options)
    if len(people) != len(matrix):
        problem = f"must have one for each of the {len(matrix)} groups in {table.name}"
        raise InputError("sizes", f"{problem}; got {len(people)}")
    if reordered and (names is not None or not in_sizes or _only_numbers(in_sizes)):
        problem = "has its rows and its columns in different orders, so position settles nothing"
        raise InputError(table.name, f"{problem}; give sizes by label, and no names")
    if in_matrix and in_sizes and not (_only_numbers(in_matrix) or _only_numbers(in_sizes)):
        place = {_key(label): index for index, label in enumerate(in_sizes)}
        if place.keys() != set(map(_key, in_matrix)):
            allowed = f"labelled as {table.name} is, {in_matrix}, or a list in that order"
            raise checks.refuse("sizes", allowed, in_sizes)
        people = people[[place[_key(label)] for label in in_matrix]]
    elif in_sizes and _only_numbers(in_sizes):
        people, in_sizes = people[np.argsort([_number(label) for label in in_sizes])], None
    found = [x for x in (in_matrix, in_sizes) if x and not _only_numbers(x)]
    written = found[0] if found else [str(index) for index in range(len(people))]
    given = checks.optional(checks.sequence(checks.instance(str, '"staff"')))("names", names)
    known = given or tuple(map(as_name, written))
    if len(set(known)) != len(people) or len(known) != len(people):
        raise checks.refuse("names", f"{len(people)} different names, one for each group", known)
    transposed = _is_reciprocal(matrix.T, people) and not _is_reciprocal(matrix, people)
    if checks.optional(checks.flag)("transpose", transpose) is None and transposed:
        problem = "seems to give one person's contacts in each column, and not in each row"
        raise InputError(table.name, f"{problem}; say with transpose=True or transpose=False")
    return dict(zip(known, people.tolist(), strict=True)), matrix.T if transpose else matrix


def _key(label: str) -> Hashable:
    return identity(as_name(label))


def _find_matrix(top: Top) -> Start:
    """Return the first row of numbers, or the labels above it."""
    rows = top.rows
    if corner := [i for i in range(min(len(rows), header.PREAMBLE)) if headers.is_corner(top, i)]:
        return Start(corner[0], top.header is not False)
    numeric = (
        i
        for i, row in enumerate(rows[: header.PREAMBLE])
        if any(row[1:]) and all(map(cells.bare_number, filter(None, row[1:])))
    )
    first = next((i for i in numeric if not header.is_comment(rows[i])), 0)
    row, size = rows[first], len(rows) - first
    # Labels may be numbers too, and then the table is longer than a square.
    if size == len(row) + 1 or not row[0]:
        return Start(first, top.header is not False)
    above = rows[first - 1] if first else ()
    labelled = header.filled(above) in (size, size + 1) and len(above) <= len(row)
    if labelled and top.header is not False:
        return Start(first - 1, True)
    return Start(first, bool(top.header))


def _sizes(sizes: Any, size: Any, options: Any) -> tuple[list[str] | None, Floats]:
    """Return any labels, and the sizes, from a file or from what Python holds."""
    if labels.is_series(sizes) or isinstance(sizes, Mapping):
        found = dict(sizes.items())
        return list(map(str, found)), _sizes(list(found.values()), size, options)[1]
    if isinstance(sizes, list | tuple | np.ndarray):
        require_unused("sizes that are not in a table", size=size)
        return None, np.array(checks.sequence(checks.positive)("sizes", sizes))
    shared = {
        key: options.get(key) for key in ("encoding", "decimal") if not labels.is_frame(sizes)
    }
    table = Table(sizes, header.above_values(_SIZE.suits), 1, **shared)
    table.drop_numbering()
    columns = list(table.columns)
    column = table.find(_SIZE, size)
    if column is None and len(columns) > 2:
        raise table.unclear("size", columns)
    column = columns[-1] if column is None else column
    people = values.counts(table, column, range(len(table.lines)))
    if not (people >= 1).all():
        problem = f"has no number of people in {table.label(column)}; give one of 1 or more"
        raise table.error(int(np.argmin(people >= 1)), problem)
    return (None if columns[0] == column else table.columns[columns[0]]), people


def _number(label: str) -> float:
    return float(re.sub(r"^[VX](?=\d)", "", label).replace(",", "."))


def _only_numbers(texts: Sequence[str]) -> bool:
    """Say whether labels only count from 0 or 1, as R's V1, V2, ... do too."""
    try:
        found = sorted(map(_number, texts))
    except ValueError:
        return False
    return found[0] in (0, 1) and bool((np.diff(found) == 1).all())


def _is_reciprocal(matrix: Floats, people: Floats) -> bool:
    totals = people[:, None] * matrix
    return bool(np.allclose(totals, totals.T, rtol=RECIPROCAL_WITHIN, atol=0))
