"""Square tables of numbers: adjacency matrices, and contacts between groups."""

from typing import NamedTuple

import numpy as np

from campustest._errors import InputError
from campustest._io.reading import cells, values
from campustest._io.reading.networks import edges, people
from campustest._io.reading.networks.edges import Edges
from campustest._io.reading.table import Table
from campustest._model.base.arrays import Floats
from campustest._model.base.file_options import Column


class Square(NamedTuple):
    """A matrix, whose rows are in the order of its columns."""

    values: Floats
    labels: list[str] | None


def square(table: Table) -> Square:
    """Read a square table, with or without labels above it and beside it."""
    size, columns = len(table.lines), list(table.columns)
    if len(columns) not in (size, size + 1):
        problem = f"has {size:,} rows and {len(columns):,} columns, so it is not a square matrix"
        raise InputError(table.name, f"{problem}; give header= if its first row is misjudged")
    beside = list(table.columns[columns.pop(0)]) if len(columns) > size else None
    above = [table.title(i) for i in columns] if table.header else None
    if beside and above and not _same_labels(beside, above):
        if beside not in ([str(i + first) for i in range(size)] for first in (0, 1)):
            problem = f"labels its rows {beside[:5]} and its columns {above[:5]}, which differ"
            raise InputError(table.name, f"{problem}; a square matrix has the same on both")
        # They only number the rows.
        beside = None
    labels = above or beside
    if labels and len(set(labels)) < size:
        raise InputError(table.name, "has a label twice; give each row and column its own")
    matrix = np.transpose([values.amounts(table, i, blank=0) for i in columns])
    if beside and above:
        row = {label: index for index, label in enumerate(beside)}
        matrix = matrix[[row[label] for label in above]]
    return Square(matrix, labels)


def _same_labels(beside: list[str], above: list[str]) -> bool:
    return sorted(beside) == sorted(above)


def read(table: Table, is_matrix: bool | None, weight: Column) -> Edges | None:
    """Return the edges of a table that is an adjacency matrix, or None for one that is not."""
    if not (is_matrix or _is_evidently_matrix(table)):
        return None
    matrix, texts = square(table)
    labels = people.numbered(texts, sort=False)[1] if texts else None
    return edges.of_matrix(table.name, matrix, labels, weighted=weight is not False)


def _is_evidently_matrix(table: Table) -> bool:
    """Say whether a table must be a matrix, and ask about one that may be."""
    size, columns = len(table.lines), list(table.columns)
    if size < 2 or len(columns) not in (size, size + 1):
        return False
    if table.header and len(columns) > size:
        above = [table.title(i) for i in columns[1:]]
        if _same_labels(list(table.columns[columns[0]]), above):
            return True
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
