"""Square tables of numbers: adjacency matrices, and contacts between groups."""

from typing import NamedTuple

import numpy as np

from campustest._base.arrays import Floats
from campustest._base.file_options import Column
from campustest._base.named import identity
from campustest._errors import InputError
from campustest._tables import cells, naming, values
from campustest._tables.networks import edges
from campustest._tables.networks.edges import Edges
from campustest._tables.table import Table


class Square(NamedTuple):
    """A matrix, whose rows are in the order of its columns."""

    values: Floats
    labels: list[str] | None
    reordered: bool
    """Whether the file has its rows in another order."""


def square(table: Table, *, needed: bool = True) -> Square:
    """Read a square table, with or without labels above it and beside it.

    A blank cell is 0, unless every one is `needed`.
    """
    size, columns = len(table.lines), list(table.columns)
    labels: list[str] | None
    if (labelled := _labelled(table)) is not None:
        beside, labels = labelled, table.columns[labelled]
        by_title = {identity(table.title(i)): i for i in columns if i != beside}
        if lacking := [label for label in labels if identity(label) not in by_title]:
            problem = f"has the row {lacking[0]!r} of a matrix, and no such column"
            raise InputError(
                table.name, f"{problem}; add it, or if these are edges, say matrix=False"
            )
        wanted = [by_title[identity(label)] for label in labels]
        if unused := sorted(set(columns) - {beside, *wanted}):
            table.warn(f"has no row for {table.labels(unused)}, which is left out of the matrix")
        order = np.argsort(wanted)
        columns, labels = sorted(wanted), [labels[row] for row in order]
    elif len(columns) in (size, size + 1):
        order = np.arange(size)
        labels = _on_one_side(table, columns.pop(0) if len(columns) > size else None, columns)
    else:
        problem = f"has {size:,} rows and {len(columns):,} columns, so it is not a square matrix"
        raise InputError(table.name, f"{problem}; give header= if its first row is misjudged")
    if labels and len({identity(label) for label in labels}) < size:
        raise InputError(table.name, "has a label twice; give each row and column its own")
    matrix = np.transpose([values.amounts(table, i, needed=needed) for i in columns])
    return Square(matrix[order], labels, bool((order != np.arange(size)).any()))


def _labelled(table: Table) -> int | None:
    """Return the column, first or last, in which most rows are labelled as columns are."""
    if not table.header or len(table.lines) > len(table.columns) + 1:
        return None
    for place in (min(table.columns), max(table.columns)):
        titles = {identity(table.title(i)) for i in table.columns if i != place}
        beside = {identity(text) for text in table.columns[place]}
        if len(beside & titles) >= max(len(table.lines) - 1, 2):
            return place
    return None


def _on_one_side(table: Table, label_column: int | None, columns: list[int]) -> list[str] | None:
    """Return the labels above a matrix or beside it. With both, those beside only number rows."""
    beside = None if label_column is None else table.columns[label_column]
    above = [table.title(i) for i in columns] if table.header else None
    numberings = [[str(first + i) for i in range(len(columns))] for first in (0, 1)]
    if beside and above and beside not in numberings:
        problem = f"labels its rows {beside[:5]} and its columns {above[:5]}, which differ"
        raise InputError(table.name, f"{problem}; a square matrix has the same on both")
    return above or beside


def read(table: Table, is_matrix: bool | None, weight: Column) -> Edges | None:
    """Return the edges of a table that is an adjacency matrix, or None for one that is not."""
    if not (is_matrix or _is_evidently_matrix(table)):
        return None
    matrix, texts, _ = square(table, needed=False)
    numbers, names = naming.numbered(table.name, texts or [])
    labels = [names[number] for number in numbers]
    return edges.of_matrix(table.name, matrix, labels, weighted=weight is not False)


def _is_evidently_matrix(table: Table) -> bool:
    """Say whether a table must be a matrix, and ask about one that may be."""
    size, columns = len(table.lines), list(table.columns)
    if _labelled(table) is not None:
        return True
    if size < 2 or len(columns) not in (size, size + 1):
        return False
    texts = (text for i in columns[-size:] for text in table.columns[i])
    if size == 2 or not all(cells.bare_number(text) or not text for text in texts):
        return False
    matrix = np.nan_to_num([values.counts(table, i, (), whole=False) for i in columns[-size:]])
    symmetric = np.allclose(matrix, matrix.T)
    if symmetric and size > 3:
        return True
    if symmetric or not matrix.diagonal().any() or np.isin(matrix, (0, 1)).all() or size > 8:
        problem = f"has {size} rows of {size} numbers, which may be an adjacency matrix or edges"
        raise InputError(table.name, f"{problem}; say with matrix=True or matrix=False")
    return False
