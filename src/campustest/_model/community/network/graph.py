"""Undirected graphs and daily trips as plain arrays, checked on the way in."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy
from numpy.typing import ArrayLike, NDArray

from campustest._errors import InputError
from campustest._model.base import checks
from campustest._model.base.arrays import Floats, Integers

MAX_PEOPLE = 50_000_000
MAX_EDGES = 200_000_000


class Graph(NamedTuple):
    """Each person's neighbours, in order, as in a compressed sparse row matrix."""

    starts: Integers
    neighbours: NDArray[np.int32]
    weights: Floats
    """Empty if every weight is 1."""


class Trips(NamedTuple):
    """Daily trips between blocks of consecutively numbered people."""

    blocks: Integers
    """Each block's first person, then the number of people."""
    origins: Integers
    destinations: Integers
    """-1 for outside."""
    counts: Floats
    """Trips a day on each route."""
    outside_risk: float


NO_TRIPS = Trips(
    np.zeros(1, np.int64), np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0), 0.0
)


def amounts(name: str, values: ArrayLike) -> Floats:
    """Accept an array of finite numbers, 0 or more, without a Python loop."""
    try:
        array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError):
        raise checks.refuse(name, "an array of numbers", values) from None
    if not (sound := (array >= 0) & (array <= checks.LARGEST)).all():
        checks.non_negative(f"{name}.{np.argmin(sound)}", array[~sound][0])
    return array


def number_nodes(
    edges: Any, size: int | None, labels: Sequence[Hashable] | None
) -> tuple[NDArray[Any], int, tuple[Hashable, ...] | None]:
    """Return edges as pairs of numbers from 0, the number of people, and any labels."""
    if hasattr(edges, "to_numpy"):
        edges = edges.to_numpy()
    if not (isinstance(edges, np.ndarray) and edges.dtype.kind in "iuf"):
        edges = _as_pairs(edges)
    if edges.size == 0:
        edges = np.zeros((0, 2), dtype=np.int64)
    if edges.ndim != 2 or edges.shape[1] != 2:
        raise InputError("edges", f"must have two columns and a row an edge; got {edges.shape}")
    if edges.dtype.kind == "f":
        if not (whole := np.isfinite(edges) & (edges == np.floor(edges))).all():
            raise checks.refuse("edges", "whole numbers or labels", edges[~whole][0])
        edges = edges.astype(np.int64)

    if labels is None and size is not None:
        size = checks.whole(1, MAX_PEOPLE)("size", size)
        allowed = f"numbers from 0 to {size - 1:,} when size is given (for labels, leave it out)"
        if edges.dtype == object:
            label = next(end for end in edges.flat if not isinstance(end, int))
            raise checks.refuse("edges", allowed, label)
        if (outside := (edges < 0) | (edges >= size)).any():
            raise checks.refuse("edges", allowed, edges[outside][0])
        return edges, size, None
    if labels is None and edges.dtype != object:
        found, numbers = np.unique(edges, return_inverse=True)
        if not found.size:
            raise InputError("size", "must be given when there are no edges")
        plain = found[0] == 0 and found[-1] == found.size - 1
        return numbers.reshape(-1, 2), found.size, None if plain else tuple(found.tolist())
    ends = edges.ravel().tolist()
    known = tuple(dict.fromkeys(ends)) if labels is None else check_labels(labels, size)
    place = {label: number for number, label in enumerate(known)}
    if unknown := [end for end in ends if end not in place]:
        raise checks.refuse("edges", "pairs of the given labels", unknown[0])
    return np.array([place[end] for end in ends], dtype=np.int64).reshape(-1, 2), len(known), known


def _as_pairs(edges: Any) -> NDArray[Any]:
    """Keep labels such as tuples whole, and 1 apart from "1"."""
    allowed = "pairs of people, such as [(0, 1), (1, 2)]"
    if isinstance(edges, str | dict) or not np.iterable(edges):
        raise checks.refuse("edges", allowed, edges)
    pairs = list(edges)
    for pair in pairs:
        if isinstance(pair, str) or not hasattr(pair, "__len__") or len(pair) != 2:
            raise checks.refuse("edges", allowed, pair)
    ends = [end.item() if isinstance(end, np.generic) else end for pair in pairs for end in pair]
    if bad := [end for end in ends if not isinstance(end, Hashable) or checks.is_missing(end)]:
        raise checks.refuse("edges", "numbers or labels, with none missing", bad[0])
    if all(isinstance(end, int | float) for end in ends):
        return np.array(ends).reshape(-1, 2)
    return np.fromiter(ends, dtype=object, count=len(ends)).reshape(-1, 2)


def check_labels(labels: Any, size: int | None) -> tuple[Hashable, ...]:
    """Accept one distinct label for each person."""
    given = checks.sequence(checks.instance(Hashable, '"ann"'))("labels", labels)
    if len(set(given)) != len(given) or size not in (None, len(given)):
        raise checks.refuse("labels", "all different, and one for each person", labels)
    return tuple(label.item() if isinstance(label, np.generic) else label for label in given)


def build(edges: NDArray[Any], size: int, weights: ArrayLike | None) -> tuple[Graph, int, int]:
    """Return the graph, and how many self-loops were dropped and repeats merged."""
    if len(edges) > MAX_EDGES:
        raise checks.refuse("edges", f"at most {MAX_EDGES:,} in number", len(edges))
    keep = edges[:, 0] != edges[:, 1]
    loops, strengths = len(edges) - int(keep.sum()), None
    if weights is not None:
        strengths = amounts("weights", weights)
        if strengths.shape != keep.shape:
            problem = f"must have one entry for each of the {len(edges):,} edges"
            raise InputError("weights", f"{problem}; got shape {strengths.shape}")
        keep &= strengths > 0
    a, b = (edges[keep, end].astype(np.int32) for end in range(2))
    data = np.ones(a.size, dtype=np.bool_) if strengths is None else strengths[keep]
    matrix = scipy.sparse.csr_array((np.r_[data, data], (np.r_[a, b], np.r_[b, a])), (size, size))
    matrix.sum_duplicates()
    merged = np.zeros(0) if (matrix.data == 1).all() else matrix.data.astype(np.float64)
    graph = Graph(
        matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32, copy=False), merged
    )
    return graph, loops, a.size - matrix.nnz // 2


def matrix_entries(name: str, matrix: Any) -> tuple[Integers, Integers, Floats, int]:
    """Return the rows, columns and values of a square matrix's entries above 0, and its size."""
    try:
        entries = scipy.sparse.coo_array(matrix, dtype=np.float64, copy=True)
    except (TypeError, ValueError):
        raise checks.refuse(name, "a square array or SciPy sparse matrix", matrix) from None
    if len(entries.shape) != 2 or entries.shape[0] != entries.shape[1] or not entries.shape[0]:
        raise InputError(name, f"must be square; got shape {entries.shape}")
    entries.sum_duplicates()
    entries.eliminate_zeros()
    rows, columns = entries.row.astype(np.int64), entries.col.astype(np.int64)
    return rows, columns, amounts(name, entries.data), entries.shape[0]
