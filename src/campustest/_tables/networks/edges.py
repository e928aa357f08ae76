"""What every reader of networks gives."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from campustest._base.arrays import Floats
from campustest._errors import InputError
from campustest._tables.table import warn


class Edges(NamedTuple):
    """Pairs of people, who are numbered from 0."""

    pairs: NDArray[Any]
    weights: Floats | None
    labels: Sequence[Hashable]
    """Everyone in the file, in the order of their numbers."""


def of_matrix(name: str, matrix: Any, labels: Sequence[Hashable] | None, weighted: bool) -> Edges:
    """Return the edges of a square matrix, dense or sparse."""
    entries = scipy.sparse.coo_array(matrix)
    if entries.dtype.kind == "c" or not ((entries.data >= 0) & (entries.data < np.inf)).all():
        raise InputError(name, "has a matrix whose entries are not all finite, real and 0 or more")
    entries = entries.astype(np.float64)
    entries.sum_duplicates()
    entries.eliminate_zeros()
    keep = np.ones(entries.nnz, dtype=np.bool_)
    if abs(entries - entries.T).max() <= 1e-9 * entries.data.max(initial=0):
        keep = entries.row <= entries.col
    elif (entries.row < entries.col).any() and (entries.row > entries.col).any():
        warn_of_direction(name)
    weights = entries.data[keep] if weighted and (entries.data != 1).any() else None
    pairs = np.c_[entries.row[keep], entries.col[keep]]
    return Edges(pairs, weights, labels or range(matrix.shape[0]))


def warn_of_direction(name: str) -> None:
    """Say what becomes of edges that go one way."""
    warn(name, "is directed, but contacts are mutual: any weights of both directions are added")
